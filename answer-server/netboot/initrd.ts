import { type Piece, padding, totalSize } from "../../assistant/iso/pieces.js";
import { failure } from "../../schemas/diagnostic.js";

const ISO_NAME = "proxmox.iso";
const PLAIN_FILE_MODE = 0o100644;
const LARGEST_FILE = 0xffffffff;
const ALIGNMENT = 4;

/** An entry's header in the "newc" format of cpio: 13 fields of eight hex digits, then the name. */
function cpioHeader(name: string, mode: number, size: number): Buffer {
  const [inode, owner, group, links, modified, checksum] = [1, 0, 0, 1, 0, 0];
  const devices = [0, 0, 0, 0];
  const fields = [inode, mode, owner, group, links, modified, size, ...devices, name.length + 1, checksum];
  const header = Buffer.from(`070701${fields.map((field) => field.toString(16).padStart(8, "0")).join("")}${name}\0`);
  return Buffer.concat([header, padding(header.length, ALIGNMENT)]);
}

/**
 * One initrd that holds the ISO as `/proxmox.iso`, followed by the installer's own, untouched. iPXE could wrap the ISO
 * itself, but under UEFI only from 2021 on, and Debian 12's is older.
 */
export function initrdWithIso(initrd: readonly Piece[], iso: readonly Piece[]): Piece[] {
  const size = totalSize(iso);
  if (size > LARGEST_FILE)
    throw failure("iso-too-large", "an initrd cannot hold an ISO of 4 GiB or more", "use virtual media");
  const trailer = Buffer.concat([padding(size, ALIGNMENT), cpioHeader("TRAILER!!!", 0, 0)]);
  return [cpioHeader(ISO_NAME, PLAIN_FILE_MODE, size), ...iso, trailer, ...initrd];
}
