// Adds programs to one folder of a SquashFS. No file is unpacked and no other inode is touched, so owners, modes,
// devices and attributes stay as they are, with no need for root. New data goes where the tables were; the tables
// follow it, with new inodes for the programs and for the folders above them.
import { failure } from "../../../schemas/diagnostic.js";
import type { ByteSource } from "../byte-source.js";
import {
  type Directory,
  type Entry,
  encodeDirectory,
  encodeListing,
  encodeProgram,
  readDirectory,
  readHeader,
  TYPE,
} from "./inodes.js";
import {
  encodeReference,
  type Layer,
  lookupTables,
  moveTable,
  openLayer,
  SUPER,
  updateExports,
  writeLong,
} from "./layout.js";
import { damagedLayer, type Reference } from "./metadata.js";

export interface Repacking {
  /** The names from the root down to the folder. */
  folder: readonly string[];
  /** A program that is there. It gets a new name, and the added ones get its owner. */
  rename: { from: string; to: string };
  /** In the order in which their bytes follow the old data. */
  programs: readonly { name: string; size: number }[];
}

/** The new layer is `superblock`, the old data, the programs' bytes, and `tables`. */
export interface Repacked {
  superblock: Buffer;
  tables: Buffer;
}

function findEntry({ entries }: Directory, name: string, path: readonly string[]): Entry {
  const entry = entries.find((candidate) => candidate.name === name);
  if (entry) return entry;
  throw failure("layer-unsupported", `the installer layer has no /${path.join("/")}`, "use a stock ISO");
}

function repack(layer: Layer, { folder, rename, programs }: Repacking): Repacked {
  const superblock = Buffer.from(layer.superblock);
  const lookups = lookupTables(layer);
  const inodes = layer.metadata.extend(layer.inodeTable, layer.directoryTable);
  const listings = layer.metadata.extend(layer.directoryTable, lookups[0]?.start ?? 0);
  const path = [...folder, rename.from];
  const written = new Map<number, Reference>();
  let inodeCount = superblock.readUInt32LE(SUPER.inodeCount);
  let position = layer.inodeTable;

  function addPrograms(directory: Directory): void {
    const renamed = findEntry(directory, rename.from, path);
    renamed.name = rename.to;
    const like = readHeader(layer, renamed.place);
    for (const { name, size } of programs) {
      const number = ++inodeCount;
      const place = inodes.append(
        encodeProgram(like, number, position, size, superblock.readUInt32LE(SUPER.blockSize)),
      );
      directory.entries.push({ name, type: TYPE.file, number, place });
      written.set(number, place);
      position += size;
    }
    if (new Set(directory.entries.map(({ name }) => name)).size < directory.entries.length) {
      throw failure("iso-has-agent", "the installer layer already holds the agent", "prepare the stock ISO instead");
    }
  }

  function rewrite(oldPlace: Reference, depth: number): Reference {
    const directory = readDirectory(layer, oldPlace);
    const name = folder[depth];
    if (name === undefined) addPrograms(directory);
    else {
      const child = findEntry(directory, name, path);
      child.place = rewrite(child.place, depth + 1);
    }
    // By custom, the root's parent is the first unused number.
    if (depth === 0) directory.parent = inodeCount + 1;
    const listing = encodeListing(directory.entries);
    const place = inodes.append(encodeDirectory(directory, listings.append(listing), listing.length));
    written.set(directory.number, place);
    return place;
  }

  writeLong(superblock, encodeReference(rewrite(layer.root, 0)), SUPER.root);
  superblock.writeUInt32LE(inodeCount, SUPER.inodeCount);

  const tables: Buffer[] = [];
  const add = (field: number, bytes: Buffer, pointer: number = position): void => {
    writeLong(superblock, pointer, field);
    tables.push(bytes);
    position += bytes.length;
  };
  add(SUPER.inodeTable, inodes.finish());
  add(SUPER.directoryTable, listings.finish());
  for (const table of lookups) {
    const { bytes, index } =
      table.field === SUPER.exportIndex
        ? updateExports(layer, table, position, written)
        : moveTable(layer, table, position);
    add(table.field, bytes, index);
  }
  writeLong(superblock, position, SUPER.bytesUsed);
  return { superblock, tables: Buffer.concat(tables) };
}

/** Runs `read`, and reports a number that points outside its table as damage. */
export function readingLayer<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (thrown) {
    throw thrown instanceof RangeError ? damagedLayer("a table is cut off") : thrown;
  }
}

export function repackLayer(source: ByteSource, repacking: Repacking): Repacked {
  return readingLayer(() => repack(openLayer(source), repacking));
}
