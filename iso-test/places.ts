import { mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { userCacheFolder } from "../assistant/cache-folder.js";

/** `hosts` holds installed machines, `runs` the disks of running ones, and `stand-in` that ISO's parts. */
export function cachePath(part: "hosts" | "runs" | "stand-in"): string {
  return join(userCacheFolder(), "iso-test", part);
}

/** The folder that `--logs` names, or a new one. It outlives the command. */
export function logFolder(chosen: string | undefined): string {
  if (chosen === undefined) return mkdtempSync(join(tmpdir(), "answerback-logs-"));
  mkdirSync(chosen, { recursive: true, mode: 0o700 });
  return resolve(chosen);
}
