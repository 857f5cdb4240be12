import { createCipheriv, createHash } from "node:crypto";
import { chmodSync, copyFileSync, lstatSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { MIB } from "../../fetch-answer/files.js";
import { runTool } from "../tools.js";

/** Text (executable if it starts with `#!`), a copy of a file, a symbolic link, or an empty folder. */
export type Entry = string | { copy: string } | { link: string } | { folder: true };
export type Tree = Record<string, Entry>;

export function folders(...paths: string[]): Tree {
  return Object.fromEntries(paths.map((path) => [path, { folder: true }]));
}

export function writeTree(root: string, tree: Tree): void {
  for (const [name, entry] of Object.entries(tree)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof entry === "string") {
      writeFileSync(path, entry);
      chmodSync(path, entry.startsWith("#!") ? 0o755 : 0o644);
    } else if ("copy" in entry) copyFileSync(entry.copy, path);
    else if ("link" in entry) symlinkSync(entry.link, path);
    else mkdirSync(path, { recursive: true });
  }
}

export function treeSize(root: string): number {
  const stats = lstatSync(root);
  return stats.isDirectory()
    ? readdirSync(root).reduce((sum, name) => sum + treeSize(join(root, name)), 0)
    : stats.size;
}

/** Bytes that neither compress nor leave holes, like the packages that they stand for. */
export async function writeFiller(path: string, size: number): Promise<void> {
  const noise = createCipheriv("aes-256-ctr", createHash("sha256").update(String(size)).digest(), Buffer.alloc(16));
  const zeros = Buffer.alloc(4 * MIB);
  const file = await open(path, "w");
  try {
    for (let left = size; left > 0; left -= zeros.length) await file.writeFile(noise.update(zeros.subarray(0, left)));
  } finally {
    await file.close();
  }
}

/** Packs a folder as a squashfs layer in the official format: zstd, 1 MiB blocks. */
export async function packLayer(root: string, output: string): Promise<void> {
  const format = ["-comp", "zstd", "-Xcompression-level", "1", "-b", "1M", "-no-xattrs", "-root-mode", "755"];
  // A few entries have Debian's special owners and modes, so that a repacking that loses them shows.
  const actions = [
    "guid(0,0)@true",
    "guid(0,42)@pathname(etc/shadow)",
    "chmod(640)@pathname(etc/shadow)",
    "guid(42,0)@pathname(var/cache/apt/partial)",
    "chmod(4755)@pathname(usr/bin/passwd)",
    "chmod(1777)@pathname(tmp)",
  ].flatMap((action) => ["-action", action]);
  const rootOwner = ["-root-uid", "0", "-root-gid", "0"];
  await runTool("mksquashfs", [root, output, "-noappend", "-quiet", ...format, ...rootOwner, ...actions]);
}

/** Packs a folder as a zstd cpio, as the official initrd is. */
export async function packInitrd(root: string, output: string): Promise<void> {
  const names = await runTool("find", [".", "-mindepth", "1"], { cwd: root });
  const archive = `${root}.cpio`;
  await runTool("cpio", ["--quiet", "-o", "-H", "newc", "-R", "0:0", "-O", archive], {
    cwd: root,
    input: `${names}\n`,
  });
  await runTool("zstd", ["-q", "-1", "--rm", archive, "-o", output]);
}
