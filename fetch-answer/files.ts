import { closeSync, openSync, readSync } from "node:fs";
import { Failure, failure, messageOf } from "../schemas/diagnostic.js";

export const MIB = 1024 * 1024;

const SYSTEM_ERRORS: Record<string, [code: string, cause: string, fix: string]> = {
  ENOENT: ["not-found", "no such file or folder", "check the path"],
  ENOTDIR: ["not-found", "a part of the path is not a folder", "check the path"],
  EISDIR: ["is-a-folder", "this is a folder, not a file", "name a file"],
  EACCES: ["no-permission", "permission denied", "check its owner and mode, or run as another user"],
  EPERM: ["no-permission", "the operation is not permitted", "check its owner and mode, or run as another user"],
  EROFS: ["read-only", "the filesystem is read-only", "choose a writable place"],
  ENOSPC: ["disk-full", "the disk is full", "free some space, or choose another disk"],
  EDQUOT: ["disk-full", "the disk quota is used up", "free some space, or choose another disk"],
};

/** The `code` of an error from the operating system or a library, such as `ENOENT`. */
export function errorCode(thrown: unknown): string | undefined {
  return thrown instanceof Error && "code" in thrown && typeof thrown.code === "string" ? thrown.code : undefined;
}

/** Anything thrown, as a failure with a place, a cause and, where one is known, a fix. */
export function asFailure(thrown: unknown, file?: string): Failure {
  if (thrown instanceof Failure) return thrown;
  const [code, cause, fix] = SYSTEM_ERRORS[errorCode(thrown) ?? ""] ?? ["failed", messageOf(thrown), undefined];
  return failure(code, cause, fix, file ?? (thrown as NodeJS.ErrnoException | undefined)?.path);
}

/** Reads a file, or standard input for `-`, and stops as soon as it passes `limit` bytes. */
export function readLimited(path: string, limit: number = MIB): Buffer {
  const name = path === "-" ? "<stdin>" : path;
  let descriptor = 0;
  try {
    if (path !== "-") descriptor = openSync(path, "r");
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit; ) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const length = readWaiting(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw failure(
      "too-large",
      `the file is over the limit of ${limit / MIB} MiB`,
      "check that it is the right file",
      name,
    );
  } catch (thrown) {
    throw asFailure(thrown, name);
  } finally {
    if (descriptor) closeSync(descriptor);
  }
}

/** Standard input can be a non-blocking pipe whose writer is slow. */
function readWaiting(descriptor: number, chunk: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, chunk);
    } catch (thrown) {
      if (errorCode(thrown) !== "EAGAIN") throw thrown;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
