import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../../fetch-answer/files.js";
import { runTool } from "../tools.js";
import { makeLoader } from "./grub.js";
import { PARTITION_OFFSET } from "./layout.js";
import { packInitrd } from "./pack.js";
import { type Tree, treeSize, writeTree } from "./tree.js";

const SECTOR = 512;
const PARTITION_SIZE = 128 * MIB;
const PARTITION_TABLE = 446;
const EFI_SYSTEM_PARTITION = 0xef;
/** Room for the FAT's tables, and for each file's last cluster. */
const FAT_OVERHEAD = MIB;

/** GRUB's boot sector with a table of one partition, then GRUB's core, which that sector expects right behind it. */
function diskHead(core: Buffer): Buffer {
  const sector = readFileSync("/usr/lib/grub/i386-pc/boot.img").fill(0, PARTITION_TABLE, SECTOR - 2);
  sector[PARTITION_TABLE] = 0x80; // active
  sector[PARTITION_TABLE + 4] = EFI_SYSTEM_PARTITION;
  sector.writeUInt32LE(PARTITION_OFFSET / SECTOR, PARTITION_TABLE + 8);
  sector.writeUInt32LE(PARTITION_SIZE / SECTOR, PARTITION_TABLE + 12);
  return Buffer.concat([sector, core]);
}

/** Writes the used start of a disk that boots `system` under BIOS and UEFI. `work` is an empty folder. */
export async function writeSystemDisk(output: string, work: string, kernel: string, system: Tree): Promise<void> {
  const files = join(work, "partition");
  writeTree(join(work, "root"), system);
  writeTree(files, {
    "boot/linux": { copy: kernel },
    "boot/grub/grub.cfg": "set timeout=0\nmenuentry 'Stand-in' {\nlinux /boot/linux quiet\ninitrd /boot/initrd\n}\n",
  });
  await packInitrd(join(work, "root"), join(files, "boot/initrd"));
  await makeLoader("x86_64-efi", join(files, "efi/boot/bootx64.efi"), "/boot/grub");
  await makeLoader("i386-pc", join(work, "core.img"), "(,msdos1)/boot/grub");

  writeFileSync(output, diskHead(readFileSync(join(work, "core.img"))));
  truncateSync(output, PARTITION_OFFSET + PARTITION_SIZE);
  const partition = ["-i", `${output}@@${PARTITION_OFFSET}`];
  const geometry = ["-T", String(PARTITION_SIZE / SECTOR), "-h", "64", "-s", "32"];
  await runTool("mformat", [...partition, ...geometry, "-v", "STANDIN", "::"]);
  await runTool("mcopy", [...partition, "-s", join(files, "boot"), join(files, "efi"), "::/"]);
  truncateSync(output, PARTITION_OFFSET + Math.ceil((treeSize(files) + FAT_OVERHEAD) / MIB) * MIB);
}
