import { createCipheriv, createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { MIB } from "../../fetch-answer/files.js";
import { runTool } from "../tools.js";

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

/** Packs a folder as a squashfs layer in the official format: zstd, and by default 1 MiB blocks. */
export async function packLayer(root: string, output: string, blockSize = "1M"): Promise<void> {
  const format = ["-comp", "zstd", "-Xcompression-level", "1", "-b", blockSize, "-no-xattrs", "-root-mode", "755"];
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
