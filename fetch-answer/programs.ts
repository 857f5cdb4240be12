// The agent runs a few system programs. It uses `node:child_process`, as loading execa would double its start time.
import { spawnSync } from "node:child_process";
import { errorCode } from "./files.js";

const TIMEOUT_MS = 120_000;

/** Debian leaves the `sbin` folders out of some paths. */
export const PROGRAM_ENVIRONMENT = { ...process.env, PATH: `${process.env.PATH ?? "/usr/bin:/bin"}:/usr/sbin:/sbin` };

/** Returns why the program failed, or `undefined`. Its output never reaches ours, which is the answer. */
export function tryProgram(program: string, args: readonly string[]): string | undefined {
  const { error, status, signal, stderr } = spawnSync(program, args, {
    env: PROGRAM_ENVIRONMENT,
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
    timeout: TIMEOUT_MS,
  });
  if (error) return errorCode(error) === "ENOENT" ? `${program} is not installed` : error.message;
  return status === 0 ? undefined : stderr.trim().split("\n")[0] || `${program} ended with ${status ?? signal}`;
}
