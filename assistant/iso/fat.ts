// A FAT16 filesystem with one file, laid out as Microsoft's specification gives it:
//
//   | boot sector | two allocation tables | root folder | clusters of one sector each |
import { createHash } from "node:crypto";

const SECTOR = 512;
/** 4 MiB: enough clusters to count as FAT16, and room for any answer. */
const SECTORS = 8192;
const TABLE_SECTORS = 32;
const ROOT_ENTRIES = 512;
const ENTRY = 32;
const ROOT = (1 + 2 * TABLE_SECTORS) * SECTOR;
const DATA = ROOT + ROOT_ENTRIES * ENTRY;
const FIRST_CLUSTER = 2;
const FIXED_DISK = 0xf8;
const END_OF_CHAIN = 0xffff;
const ATTRIBUTE = { label: 0x08, longName: 0x0f, archive: 0x20 } as const;
/** 1980-01-01, the first day that FAT knows, so that the same answer gives the same image. */
const DATE = 0x21;

export const LABEL_LENGTH = 11;
const LONG_NAME = "answer.toml";
const SHORT_NAME = Buffer.from("ANSWER~1TOM");

function bootSector(label: string, serial: Buffer): Buffer {
  const sector = Buffer.alloc(SECTOR);
  sector.write("eb3c90", "hex"); // a jump to the boot code
  sector.write("MSWIN4.1", 3);
  sector.writeUInt16LE(SECTOR, 11);
  sector.writeUInt8(1, 13); // sectors in a cluster
  sector.writeUInt16LE(1, 14); // reserved sectors
  sector.writeUInt8(2, 16); // tables
  sector.writeUInt16LE(ROOT_ENTRIES, 17);
  sector.writeUInt16LE(SECTORS, 19);
  sector.writeUInt8(FIXED_DISK, 21);
  sector.writeUInt16LE(TABLE_SECTORS, 22);
  sector.writeUInt16LE(32, 24); // sectors in a track
  sector.writeUInt16LE(2, 26); // heads
  sector.write("800029", 36, "hex"); // the drive, and the mark that serial and label follow
  serial.copy(sector, 39, 0, 4);
  sector.write(`${label}FAT16   `, 43);
  sector.write("cd18ebfe", 62, "hex"); // a BIOS that boots this goes on to its next device
  sector.write("55aa", 510, "hex");
  return sector;
}

function allocationTable(clusters: number): Buffer {
  const table = Buffer.alloc(TABLE_SECTORS * SECTOR);
  table.writeUInt16LE(0xff00 | FIXED_DISK, 0);
  table.writeUInt16LE(END_OF_CHAIN, 2);
  for (let index = 0; index < clusters; index++) {
    const cluster = FIRST_CLUSTER + index;
    table.writeUInt16LE(index === clusters - 1 ? END_OF_CHAIN : cluster + 1, cluster * 2);
  }
  return table;
}

function shortEntry(name: Buffer, attribute: number, size: number): Buffer {
  const entry = Buffer.concat([name], ENTRY);
  entry.writeUInt8(attribute, 11);
  entry.writeUInt16LE(DATE, 24);
  entry.writeUInt16LE(size > 0 ? FIRST_CLUSTER : 0, 26);
  entry.writeUInt32LE(size, 28);
  return entry;
}

/** Thirteen UTF-16 characters in three runs, tied to the short name by a checksum. */
function longNameEntry(): Buffer {
  const name = Buffer.from(`${LONG_NAME}\0`.padEnd(13, "\uffff"), "utf16le");
  const checksum = SHORT_NAME.reduce((sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) & 0xff, 0);
  return Buffer.concat([
    Buffer.of(0x41), // the first part, and the last
    name.subarray(0, 10),
    Buffer.of(ATTRIBUTE.longName, 0, checksum),
    name.subarray(10, 22),
    Buffer.alloc(2),
    name.subarray(22),
  ]);
}

/** An image that holds `answer.toml`. `label` is ASCII, of at most `LABEL_LENGTH` characters. */
export function answerPartition(label: string, answer: Uint8Array): Buffer {
  const padded = label.padEnd(LABEL_LENGTH);
  const table = allocationTable(Math.ceil(answer.length / SECTOR));
  const start = [
    bootSector(padded, createHash("sha256").update(label).digest()),
    table,
    table,
    shortEntry(Buffer.from(padded), ATTRIBUTE.label, 0),
    longNameEntry(),
    shortEntry(SHORT_NAME, ATTRIBUTE.archive, answer.length),
  ];
  const image = Buffer.concat(start, SECTORS * SECTOR);
  image.set(answer, DATA);
  return image;
}
