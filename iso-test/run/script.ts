import { spawn } from "node:child_process";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { onExit } from "../../assistant/cleanup.js";
import { MIB } from "../../fetch-answer/files.js";
import { signalGroup } from "../daemon.js";

const MAX_OUTPUT = MIB;
/** Between SIGTERM and SIGKILL. */
const GRACE_MS = 2000;
/** For the last output, where a process that was left in the background holds the pipes open. */
const DRAIN_MS = 200;

export interface ScriptOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** In seconds. */
  timeout: number;
  signal?: AbortSignal;
}

export interface ScriptResult {
  /** Absent if it did not exit by itself. */
  status?: number;
  /** How it ended, such as "exited with status 3". */
  ending: string;
  /** The end of standard output and standard error, as they came. */
  output: string;
  /** Ends what it has left running in its process group. */
  sweep(): void;
}

/** Keeps the end of a text, in whole lines, so that no secret is cut in two before it is hidden. */
class Tail {
  private text = "";
  private isCut = false;

  add(text: string): void {
    this.text += text;
    if (this.text.length <= 2 * MAX_OUTPUT) return;
    this.text = this.text.slice(-MAX_OUTPUT);
    this.isCut = true;
  }

  toString(): string {
    return this.isCut ? `[earlier output is left out]\n${this.text.replace(/^[^\n]{0,65536}\n?/, "")}` : this.text;
  }
}

/** Runs a program in a process group of its own. A timeout or `signal` ends the whole group. It never rejects. */
export async function runScript(
  command: [string, string[]],
  { cwd, env, timeout, signal }: ScriptOptions,
): Promise<ScriptResult> {
  if (signal?.aborted) return { ending: "was interrupted", output: "", sweep: () => {} };
  let child: ReturnType<typeof spawn>;
  try {
    child = spawn(...command, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  } catch (thrown) {
    return { ending: `could not start: ${(thrown as Error).message}`, output: "", sweep: () => {} };
  }
  const withdraw = onExit(() => signalGroup(child.pid, "SIGKILL"));
  const output = new Tail();
  const pipes = [child.stdout, child.stderr];
  for (const pipe of pipes) pipe?.setEncoding("utf8").on("data", (text: string) => output.add(text));
  const closed = new Promise((done) => child.once("close", done));

  let cause: string | undefined;
  let lastResort: NodeJS.Timeout | undefined;
  const end = (reason: string): void => {
    cause ??= reason;
    signalGroup(child.pid, "SIGTERM");
    lastResort ??= setTimeout(() => signalGroup(child.pid, "SIGKILL"), GRACE_MS);
  };
  const interrupt = (): void => end("was interrupted");
  const timer = setTimeout(() => end(`timed out after ${timeout} s`), timeout * 1000);
  signal?.addEventListener("abort", interrupt);
  const [status, ending] = await new Promise<[number | null, string]>((done) => {
    child.once("exit", (code, name) => done([code, name ? `was ended by ${name}` : `exited with status ${code}`]));
    child.once("error", ({ message }) => done([null, `could not start: ${message}; check its #! line`]));
  });
  clearTimeout(timer);
  clearTimeout(lastResort);
  signal?.removeEventListener("abort", interrupt);
  if (cause) signalGroup(child.pid, "SIGKILL");
  await Promise.race([closed, sleep(DRAIN_MS).then(() => nextTurn())]);
  return {
    status: cause ? undefined : (status ?? undefined),
    ending: cause ?? ending,
    output: output.toString(),
    sweep: () => {
      signalGroup(child.pid, "SIGKILL");
      withdraw();
      for (const pipe of pipes) pipe?.destroy();
    },
  };
}
