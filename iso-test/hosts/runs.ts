// Runs that outlive their command: kept on request, or cut off by SIGKILL or a power cut.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { signalGroup } from "../daemon.js";
import { type WorkFolder, workFolder } from "../folders.js";
import { cachePath } from "../places.js";
import { emptyNamespace, isRunning, markProcess, type ProcessMark } from "./processes.js";

const RECORD = "run.json";

export interface RunRecord {
  /** The command, while it has the run in its hands. */
  owner?: ProcessMark;
  namespace?: ProcessMark;
  /** Each leads a process group. */
  processes?: ProcessMark[];
  /** What it has outside its own folder. */
  folders?: string[];
}

export function recordRun(folder: string, record: RunRecord): void {
  writeFileSync(join(folder, RECORD), JSON.stringify(record));
}

/** A folder for running machines. The system's temporary folder is often in memory, and too small for disks. */
export function runFolder(): WorkFolder {
  mkdirSync(cachePath("runs"), { recursive: true });
  const folder = workFolder(join(cachePath("runs"), "run-"));
  recordRun(folder.path, { owner: markProcess(process.pid) });
  return folder;
}

/** Stops and removes every run whose command has ended, and names their folders. */
export function removeLeftRuns(): string[] {
  const runs = cachePath("runs");
  return (existsSync(runs) ? readdirSync(runs) : []).flatMap((name) => {
    const [folder, file] = [join(runs, name), join(runs, name, RECORD)];
    // A run with no record is only just starting.
    const text = existsSync(file) && readFileSync(file, "utf8");
    if (!text) return [];
    const { owner, namespace, processes = [], folders = [] }: RunRecord = JSON.parse(text);
    if (owner && isRunning(owner)) return [];
    if (namespace) emptyNamespace(namespace);
    for (const { pid } of processes.filter(isRunning)) signalGroup(pid, "SIGKILL");
    for (const path of [...folders, folder]) rmSync(path, { recursive: true, force: true, maxRetries: 3 });
    return folder;
  });
}
