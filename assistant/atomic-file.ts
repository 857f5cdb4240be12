import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { open, realpath, rename, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { asFailure } from "../fetch-answer/files.js";
import { failure } from "../schemas/diagnostic.js";
import { onExit } from "./cleanup.js";

/** The mode of a file that holds secrets. */
export const OWNER_ONLY = 0o600;

async function sync(path: string): Promise<void> {
  const handle = await open(path, "r");
  await handle.sync().finally(() => handle.close());
}

/**
 * Lets `fill` write an empty file beside `target`, syncs it and renames it into place. After a failure or Ctrl-C,
 * nothing is left and an existing target is intact. Without `mode`, an existing target's mode is kept.
 */
export async function replaceFile(
  target: string,
  fill: (draft: string) => Promise<void>,
  mode?: number,
): Promise<void> {
  const real = await realpath(target).catch(() => target);
  const existing = await stat(real).catch(() => undefined);
  if (existing && !existing.isFile())
    throw failure("not-a-file", "this exists and is not a plain file", "name a file", target);
  const draft = join(dirname(real), `.${basename(real).slice(0, 60)}.${randomBytes(6).toString("hex")}.part`);
  const discard = (): void => rmSync(draft, { force: true });
  const withdraw = onExit(discard);
  try {
    await writeFile(draft, "", { flag: "wx", mode: mode ?? (existing ? (existing.mode & 0o777) | 0o200 : 0o666) });
    await fill(draft);
    await sync(draft);
    await rename(draft, real);
    await sync(dirname(real));
  } catch (thrown) {
    discard();
    throw asFailure(thrown, target);
  } finally {
    withdraw();
  }
}

export function writeAtomically(target: string, data: string | Uint8Array, mode?: number): Promise<void> {
  return replaceFile(target, (draft) => writeFile(draft, data), mode);
}
