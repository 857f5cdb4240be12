// The superblock of SquashFS 4, and the lookup tables that end the file. All numbers are little-endian.
import { MIB } from "../../../fetch-answer/files.js";
import type { ByteSource } from "../byte-source.js";
import { BLOCK, damagedLayer, type Metadata, openMetadata, packBlocks, type Reference } from "./metadata.js";

export const SUPERBLOCK_SIZE = 96;

/** Offsets within the superblock. From `root` on, fields have 64 bits. */
export const SUPER = {
  inodeCount: 4,
  blockSize: 12,
  fragmentCount: 16,
  compressor: 20,
  idCount: 26,
  majorVersion: 28,
  root: 32,
  bytesUsed: 40,
  idIndex: 48,
  xattrIndex: 56,
  inodeTable: 64,
  directoryTable: 72,
  fragmentIndex: 80,
  exportIndex: 88,
} as const;

const ABSENT = 0xffff_ffff_ffff_ffffn;
const MAX_TABLES_SIZE = 32 * MIB;
const MAX_INODES = 2_000_000;
/** The index of extended attributes starts with the offset of their text, and their count. */
const XATTR_HEADER = 16;

export interface Layer {
  source: ByteSource;
  superblock: Buffer;
  metadata: Metadata;
  /** File data ends here. */
  inodeTable: number;
  directoryTable: number;
  bytesUsed: number;
  root: Reference;
}

/** Blocks of fixed-size entries, followed by an index with the offset of each block. */
interface LookupTable {
  /** The superblock's field that points to the index. */
  field: number;
  start: number;
  index: number;
  end: number;
  /** Where offsets stand within the index. */
  pointers: number[];
}

function readLong(bytes: Buffer, offset: number): number {
  return Number(bytes.readBigUInt64LE(offset));
}

export function writeLong(bytes: Buffer, value: number, offset: number): void {
  bytes.writeBigUInt64LE(BigInt(value), offset);
}

export function encodeReference({ block, offset }: Reference): number {
  return block * 0x10000 + offset;
}

export function openLayer(source: ByteSource): Layer {
  const superblock = source.read(0, SUPERBLOCK_SIZE);
  if (superblock.toString("latin1", 0, 4) !== "hsqs" || superblock.readUInt16LE(SUPER.majorVersion) !== 4) {
    throw damagedLayer("there is no SquashFS 4 superblock");
  }
  const inodeTable = readLong(superblock, SUPER.inodeTable);
  const directoryTable = readLong(superblock, SUPER.directoryTable);
  const bytesUsed = readLong(superblock, SUPER.bytesUsed);
  const blockSize = superblock.readUInt32LE(SUPER.blockSize);
  const isPossible =
    inodeTable >= SUPERBLOCK_SIZE &&
    inodeTable < directoryTable &&
    directoryTable < bytesUsed &&
    bytesUsed <= Math.min(source.size, inodeTable + MAX_TABLES_SIZE) &&
    blockSize >= 4096 &&
    blockSize <= MIB &&
    superblock.readUInt32LE(SUPER.inodeCount) <= MAX_INODES;
  if (!isPossible) throw damagedLayer("the superblock gives impossible sizes");
  return {
    source,
    superblock,
    metadata: openMetadata(source, superblock.readUInt16LE(SUPER.compressor)),
    inodeTable,
    directoryTable,
    bytesUsed,
    root: { block: superblock.readUInt32LE(SUPER.root + 2), offset: superblock.readUInt16LE(SUPER.root) },
  };
}

/** Those that the layer has, in their stored order. The directory table ends where the first starts. */
export function lookupTables({ source, superblock, directoryTable, bytesUsed }: Layer): LookupTable[] {
  const contentSizes: [field: number, size: (index: number) => number][] = [
    [SUPER.fragmentIndex, () => superblock.readUInt32LE(SUPER.fragmentCount) * 16],
    [SUPER.exportIndex, () => superblock.readUInt32LE(SUPER.inodeCount) * 8],
    [SUPER.idIndex, () => superblock.readUInt16LE(SUPER.idCount) * 4],
    [SUPER.xattrIndex, (index) => source.read(index, XATTR_HEADER).readUInt32LE(8) * 16],
  ];
  let previousEnd = directoryTable;
  return contentSizes
    .filter(([field]) => superblock.readBigUInt64LE(field) !== ABSENT)
    .map(([field, size]) => {
      const index = readLong(superblock, field);
      if (index > source.size) throw damagedLayer("a table lies past its end");
      const header = field === SUPER.xattrIndex ? XATTR_HEADER : 0;
      const blocks = Math.ceil(size(index) / BLOCK);
      const end = index + header + blocks * 8;
      const start = end > index ? readLong(source.read(index, 8), 0) : index;
      if (start < previousEnd || start > index || end > bytesUsed) {
        throw damagedLayer("two tables overlap");
      }
      previousEnd = end;
      const pointers = Array.from({ length: blocks }, (_, block) => header + block * 8);
      return { field, start, index, end, pointers: header ? [0, ...pointers] : pointers };
    });
}

/** A table as it is written at a new offset, and the offset of its index. */
export interface PlacedTable {
  bytes: Buffer;
  index: number;
}

export function moveTable({ source }: Layer, table: LookupTable, position: number): PlacedTable {
  const bytes = Buffer.from(source.read(table.start, table.end - table.start));
  for (const pointer of table.pointers) {
    const at = table.index - table.start + pointer;
    writeLong(bytes, readLong(bytes, at) + position - table.start, at);
  }
  return { bytes, index: position + table.index - table.start };
}

/** The export table finds an inode by its number, so it must learn of moved and new ones. */
export function updateExports(
  { metadata, superblock }: Layer,
  table: LookupTable,
  position: number,
  inodes: ReadonlyMap<number, Reference>,
): PlacedTable {
  const count = superblock.readUInt32LE(SUPER.inodeCount);
  const added = [...inodes.keys()].filter((number) => number > count).length;
  const entries = Buffer.alloc((count + added) * 8);
  metadata.read(table.start, { block: 0, offset: 0 }, count * 8).copy(entries);
  for (const [number, place] of inodes) writeLong(entries, encodeReference(place), (number - 1) * 8);
  const blocks = packBlocks(entries);
  const index = Buffer.alloc(blocks.length * 8);
  let next = position;
  for (const [number, block] of blocks.entries()) {
    writeLong(index, next, number * 8);
    next += block.length;
  }
  return { bytes: Buffer.concat([...blocks, index]), index: next };
}
