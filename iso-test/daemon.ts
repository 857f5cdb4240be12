import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onExit } from "../assistant/cleanup.js";
import { failure } from "../schemas/diagnostic.js";
import { findProgram, TOOL_PATH } from "./tools.js";

export type Enter = (program: string, args: string[]) => [string, string[]];

export interface DaemonOptions {
  /** Gets all that it prints. */
  log: string;
  /** Wraps the command line, to run it in a network namespace. */
  enter?: Enter;
  /** Lets it outlive this process, once `release` is called. */
  releasable?: boolean;
}

const START_TIMEOUT_MS = 120_000;

/** Signals a process group, which may have ended already. */
export function signalGroup(leader: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (leader) process.kill(-leader, signal);
  } catch {
    // Nothing is left of it.
  }
}

/** A program that runs beside this one, in its own process group, and ends with it however that ends. */
export class Daemon {
  readonly ended: Promise<void>;
  private readonly child: ChildProcess;
  private readonly withdraw: () => void;
  private isOver = false;

  constructor(
    private readonly program: string,
    args: string[],
    private readonly options: DaemonOptions,
  ) {
    const { log, enter = (...command) => command, releasable } = options;
    const path = findProgram(program);
    // The kernel's help is needed for SIGKILL, which runs no clean-up here.
    const command = releasable ? enter(path, args) : enter("setpriv", ["--pdeathsig", "KILL", path, ...args]);
    const output = openSync(log, "a", 0o600);
    const env = { ...process.env, PATH: TOOL_PATH };
    this.child = spawn(...command, { env, detached: true, stdio: ["ignore", output, output] });
    closeSync(output);
    this.withdraw = onExit(() => signalGroup(this.pid, "SIGKILL"));
    this.ended = new Promise((done) => this.child.once("exit", done).once("error", done)).then(() => {
      signalGroup(this.pid, "SIGKILL");
      this.isOver = true;
      this.withdraw();
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get output(): string {
    return readFileSync(this.options.log, "utf8");
  }

  /** Tries `probe` until it gives something. Fails with the program's last words if it ends first. */
  async started<Result>(probe: () => Result | Promise<Result>): Promise<NonNullable<Result>> {
    for (const end = Date.now() + START_TIMEOUT_MS; !this.isOver && Date.now() < end; await sleep(25)) {
      const result = await probe();
      if (result) return result;
    }
    await this.stop();
    throw this.failure();
  }

  lastWords(): string {
    const said = this.output.trim().split("\n").slice(-5).join("; ");
    return `${basename(this.program)} stopped: ${said || "it gave no reason"}`;
  }

  failure(): Error {
    return failure("tool-failed", this.lastWords());
  }

  async stop(): Promise<void> {
    if (!this.isOver) signalGroup(this.pid, "SIGKILL");
    await this.ended;
  }

  release(): void {
    this.withdraw();
    this.child.unref();
  }
}
