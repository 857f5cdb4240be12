import { rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { buildStandIn } from "../iso-test/stand-in/build.js";
import { milliseconds } from "./harness.js";

/** As large as an official ISO. */
export async function buildLargeIso(path: string): Promise<void> {
  await buildStandIn(path, { size: 1.7e9, installerPadding: 50e6 });
}

/** So that no sample pays for freeing the blocks of the one before it. */
export async function removeSynced(path: string, folder: string): Promise<void> {
  rmSync(path, { force: true });
  await execa("sync", ["--file-system", folder]);
}

export async function hasReflinks(source: string, folder: string): Promise<boolean> {
  const { failed } = await execa("cp", ["--reflink=always", source, join(folder, "clone")], { reject: false });
  await removeSynced(join(folder, "clone"), folder);
  return !failed;
}

/** The milliseconds of one `cp` that really copies, until the copy is on disk. */
export async function syncedCopy(source: string, folder: string): Promise<number> {
  const copy = join(folder, "copy.iso");
  const flags = (await hasReflinks(source, folder)) ? ["--reflink=never"] : [];
  const time = await milliseconds(() => execa("sh", ["-c", 'cp "$@" "$0" && sync "$0"', copy, ...flags, source]));
  await removeSynced(copy, folder);
  return time;
}
