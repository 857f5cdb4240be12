import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { buildStandIn } from "../../iso-test/stand-in/build.js";
import { milliseconds } from "../harness.js";

const SETTLE_MS = 5000;

/** As large as an official ISO. */
export async function buildLargeIso(path: string): Promise<void> {
  await buildStandIn(path, { size: 1.7e9, installerPadding: 50e6 });
}

/** So that no sample pays for freeing the blocks of the one before it. */
export async function removeSynced(path: string, folder: string): Promise<void> {
  rmSync(path, { force: true });
  await execa("sync", ["--file-system", folder]);
}

/**
 * A virtual machine hands freed memory back to its host within seconds, and pays to get it again. Without a pause,
 * whichever contestant starts soonest after the last one's file was removed would get its page cache cheaply.
 */
export async function settledMilliseconds(work: () => unknown): Promise<number> {
  await sleep(SETTLE_MS);
  return milliseconds(work);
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
  const time = await settledMilliseconds(() =>
    execa("sh", ["-c", 'cp "$@" "$0" && sync "$0"', copy, ...flags, source]),
  );
  await removeSynced(copy, folder);
  return time;
}
