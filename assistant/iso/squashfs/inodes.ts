// Inodes and directory listings of SquashFS 4.
import { MIB } from "../../../fetch-answer/files.js";
import { type Layer, writeLong } from "./layout.js";
import { damagedLayer, type Reference } from "./metadata.js";

export const TYPE = { directory: 1, file: 2, extendedDirectory: 8, extendedFile: 9 } as const;

/** Every inode starts with its type, mode, owner, group and time, and then its number. */
const INODE = { mode: 2, number: 12, headerSize: 16 } as const;
const NONE = 0xffff_ffff;
const UNCOMPRESSED_DATA = 1 << 24;
/** A directory's size counts three bytes for `.` and `..`, which are not stored. */
const IMPLIED_SIZE = 3;
const MAX_LISTING_SIZE = 4 * MIB;
const MAX_RUN = 256;

export interface Entry {
  /** One character a byte, so that any name survives and sorts as the format demands. */
  name: string;
  type: number;
  number: number;
  place: Reference;
}

export interface Directory {
  header: Buffer;
  number: number;
  links: number;
  parent: number;
  xattrs: number;
  entries: Entry[];
}

export function readHeader(layer: Layer, place: Reference): Buffer {
  return layer.metadata.read(layer.inodeTable, place, INODE.headerSize);
}

/** Runs of entries. A run starts with its count less one, its inodes' block, and a base for their numbers. */
function parseListing(listing: Buffer): Entry[] {
  const entries: Entry[] = [];
  for (let at = 0; at < listing.length; ) {
    const count = listing.readUInt32LE(at) + 1;
    const block = listing.readUInt32LE(at + 4);
    const base = listing.readUInt32LE(at + 8);
    at += 12;
    for (let index = 0; index < count; index++) {
      const end = at + 8 + listing.readUInt16LE(at + 6) + 1;
      entries.push({
        place: { block, offset: listing.readUInt16LE(at) },
        number: base + listing.readInt16LE(at + 2),
        type: listing.readUInt16LE(at + 4),
        name: listing.toString("latin1", at + 8, end),
      });
      at = end;
    }
  }
  return entries;
}

export function encodeListing(entries: readonly Entry[]): Buffer {
  const parts: Buffer[] = [];
  let run = { header: Buffer.alloc(0), count: MAX_RUN, block: 0, base: 0 };
  for (const { name, type, number, place } of entries.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    if (run.count === MAX_RUN || run.block !== place.block || Math.abs(number - run.base) > 0x7fff) {
      run = { header: Buffer.alloc(12), count: 0, block: place.block, base: number };
      run.header.writeUInt32LE(place.block, 4);
      run.header.writeUInt32LE(number, 8);
      parts.push(run.header);
    }
    run.header.writeUInt32LE(run.count++);
    const entry = Buffer.alloc(8);
    entry.writeUInt16LE(place.offset);
    entry.writeInt16LE(number - run.base, 2);
    entry.writeUInt16LE(type, 4);
    entry.writeUInt16LE(name.length - 1, 6);
    parts.push(entry, Buffer.from(name, "latin1"));
  }
  return Buffer.concat(parts);
}

export function readDirectory(layer: Layer, place: Reference): Directory {
  const header = readHeader(layer, place);
  const isExtended = header.readUInt16LE() === TYPE.extendedDirectory;
  if (!isExtended && header.readUInt16LE() !== TYPE.directory) throw damagedLayer("a folder is no folder");
  const body = layer.metadata.read(layer.inodeTable, place, isExtended ? 40 : 32).subarray(INODE.headerSize);
  const short = (offset: number): number => body.readUInt16LE(offset);
  const word = (offset: number): number => body.readUInt32LE(offset);
  const { size, block, offset, ...rest } = isExtended
    ? { links: word(0), size: word(4), block: word(8), parent: word(12), offset: short(18), xattrs: word(20) }
    : { block: word(0), links: word(4), size: short(8), offset: short(10), parent: word(12), xattrs: NONE };
  if (size > MAX_LISTING_SIZE) throw damagedLayer(`a folder claims ${size} bytes`);
  const listing = layer.metadata.read(layer.directoryTable, { block, offset }, Math.max(size - IMPLIED_SIZE, 0));
  return { header, number: header.readUInt32LE(INODE.number), entries: parseListing(listing), ...rest };
}

/** In the extended form, which holds any directory, and without the optional search index. */
export function encodeDirectory(directory: Directory, listing: Reference, listingSize: number): Buffer {
  const inode = Buffer.concat([directory.header], 40);
  inode.writeUInt16LE(TYPE.extendedDirectory);
  inode.writeUInt32LE(directory.links, 16);
  inode.writeUInt32LE(listingSize + IMPLIED_SIZE, 20);
  inode.writeUInt32LE(listing.block, 24);
  inode.writeUInt32LE(directory.parent, 28);
  inode.writeUInt16LE(listing.offset, 34);
  inode.writeUInt32LE(directory.xattrs, 36);
  return inode;
}

/** A program with the owner and time of the inode header `like`, whose bytes lie uncompressed at `start`. */
export function encodeProgram(like: Buffer, number: number, start: number, size: number, blockSize: number): Buffer {
  const blocks = Math.ceil(size / blockSize);
  const inode = Buffer.concat([like], 56 + blocks * 4);
  inode.writeUInt16LE(TYPE.extendedFile);
  inode.writeUInt16LE(0o755, INODE.mode);
  inode.writeUInt32LE(number, INODE.number);
  writeLong(inode, start, 16);
  writeLong(inode, size, 24);
  inode.writeUInt32LE(1, 40); // links
  inode.writeUInt32LE(NONE, 44); // fragment
  inode.writeUInt32LE(NONE, 52); // extended attributes
  for (let block = 0; block < blocks; block++) {
    inode.writeUInt32LE(Math.min(size - block * blockSize, blockSize) | UNCOMPRESSED_DATA, 56 + block * 4);
  }
  return inode;
}
