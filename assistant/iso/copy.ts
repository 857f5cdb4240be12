// Copies a large file as `cp` does: by reflink where the filesystem can, and else within the kernel.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, chown, open, rename, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { onExit } from "../cleanup.js";
import { withWorkFolder } from "../work-folder.js";

const SYNC_INTERVAL_MS = 25;

/** A process of its own, because `copyFile` cannot be interrupted: Ctrl-C would have to wait for it. */
const COPIER = `
try {
  fs.copyFileSync(process.argv[1], process.argv[2], fs.constants.COPYFILE_FICLONE);
} catch (thrown) {
  console.log(thrown.code);
  process.exitCode = 1;
}`;

export interface Copying {
  signal: AbortSignal;
  /** Told how many bytes are on disk. */
  onProgress?: ((bytes: number) => void) | undefined;
}

async function runCopier(source: string, target: string, signal: AbortSignal): Promise<void> {
  const child = spawn(process.execPath, ["-e", COPIER, resolve(source), target], {
    stdio: ["ignore", "pipe", "ignore"],
    // Each of these would slow its start.
    env: { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
    signal,
    killSignal: "SIGKILL",
  });
  const withdraw = onExit(() => child.kill("SIGKILL"));
  const [[status, ending], said] = await Promise.all([once(child, "close"), text(child.stdout)]).finally(withdraw);
  const code = said.trim() || ending;
  if (status !== 0) throw Object.assign(new Error(`the copy failed (${code})`), { code });
}

/** Has the disk write while the copy goes on, and not only afterwards. */
async function copyAndSync(source: string, target: string, { signal, onProgress }: Copying): Promise<void> {
  const output = await open(target, "wx");
  const failed = new AbortController();
  try {
    const copy = runCopier(source, target, AbortSignal.any([signal, failed.signal]));
    const ended = copy.then(() => true);
    // A failure during a sync is met in the next turn.
    ended.catch(() => undefined);
    for (let isDone = false; !isDone; ) {
      isDone = await Promise.race([ended, sleep(SYNC_INTERVAL_MS, false)]);
      const { size } = await output.stat();
      await output.datasync();
      onProgress?.(size);
    }
  } finally {
    failed.abort();
    await output.close();
  }
}

/** Replaces `draft` by a copy of `source` that has the draft's owner and mode. */
export function copyOver(source: string, draft: string, copying: Copying): Promise<void> {
  // A copy starts with the source's mode, and on some versions of Node.js its owner. Here, nobody else can open it.
  return withWorkFolder(dirname(draft), async (folder) => {
    const copy = join(folder, "copy");
    await copyAndSync(source, copy, copying);
    const [wanted, made] = await Promise.all([stat(draft), stat(copy)]);
    if (made.uid !== wanted.uid || made.gid !== wanted.gid) await chown(copy, wanted.uid, wanted.gid);
    if (made.mode !== wanted.mode) await chmod(copy, wanted.mode);
    await rename(copy, draft);
  });
}
