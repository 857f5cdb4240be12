import { readdirSync, readFileSync, readlinkSync } from "node:fs";

/** Names a process for good: its id alone can come to mean another. */
export interface ProcessMark {
  pid: number;
  started: string;
}

function tryRead(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The start time, in field 22 of the process's status, and the boot that it counts from. */
function startOf(pid: number): string | undefined {
  return tryRead(() => {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)?.split(" ");
    return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${fields?.[19]}`;
  });
}

export function markProcess(pid: number): ProcessMark {
  return { pid, started: startOf(pid) ?? "" };
}

export function isRunning({ pid, started }: ProcessMark): boolean {
  return startOf(pid) === started;
}

function networkOf(pid: number | string): string | undefined {
  return tryRead(() => readlinkSync(`/proc/${pid}/ns/net`));
}

/**
 * Ends everything in the network namespace that `holder` made, also what has left its process group.
 * Nothing happens once the holder is gone, as the namespace's number may then be another's.
 */
export function emptyNamespace(holder: ProcessMark): void {
  const namespace = isRunning(holder) ? networkOf(holder.pid) : undefined;
  if (!namespace || namespace === networkOf("self")) return;
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name) && networkOf(name) === namespace)) {
    try {
      process.kill(Number(pid), "SIGKILL");
    } catch {
      // It has just ended.
    }
  }
}
