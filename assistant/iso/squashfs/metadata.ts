// SquashFS 4 keeps its tables in blocks of 8 KiB. Each starts with its stored length, and may be left uncompressed.
import { execFileSync } from "node:child_process";
import { inflateSync } from "node:zlib";
import { Decompress } from "fzstd";
import { errorCode } from "../../../fetch-answer/files.js";
import { Failure, failure } from "../../../schemas/diagnostic.js";
import type { ByteSource } from "../byte-source.js";
import { damaged } from "../directory.js";

export const BLOCK = 8192;
const HEADER = 2;
const UNCOMPRESSED = 0x8000;

function unzstd(stored: Buffer): Buffer {
  let block = Buffer.alloc(0);
  new Decompress((chunk) => {
    block = Buffer.concat([block, chunk]);
    if (block.length > BLOCK) throw new RangeError("the block is too long");
  }).push(stored, true);
  return block;
}

function unxz(stored: Buffer): Buffer {
  try {
    return execFileSync("xz", ["--decompress", "--stdout"], { input: stored, maxBuffer: BLOCK, stdio: "pipe" });
  } catch (thrown) {
    if (errorCode(thrown) !== "ENOENT") throw thrown;
    throw failure("missing-tool", "the installer layer is packed with xz, which is not installed", "install xz-utils");
  }
}

/** By the compressor's number in the superblock. */
const DECOMPRESSORS: Record<number, (stored: Buffer) => Buffer> = {
  1: (stored) => inflateSync(stored, { maxOutputLength: BLOCK }),
  4: unxz,
  6: unzstd,
};

/** A place in a table: the block's offset from the table's start, and an offset in the unpacked block. */
export interface Reference {
  block: number;
  offset: number;
}

export interface Metadata {
  /** `length` unpacked bytes from a place in the table that starts at `table`. */
  read(table: number, place: Reference, length: number): Buffer;
  /** The table between two offsets, ready to be continued. */
  extend(start: number, end: number): TableWriter;
}

export interface TableWriter {
  append(bytes: Buffer): Reference;
  finish(): Buffer;
}

export function damagedLayer(cause: string): Failure {
  return damaged(`in its installer layer, ${cause}`);
}

/** `bytes` as uncompressed blocks. */
export function packBlocks(bytes: Buffer): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / BLOCK) }, (_, index) => {
    const block = Buffer.concat([Buffer.alloc(HEADER), bytes.subarray(index * BLOCK, (index + 1) * BLOCK)]);
    block.writeUInt16LE((block.length - HEADER) | UNCOMPRESSED);
    return block;
  });
}

/** Writes on after the whole blocks in `kept`. `last` is the unpacked content of the block that follows them. */
function tableWriter(kept: Buffer, last: Buffer): TableWriter {
  const added = [last];
  let length = last.length;
  return {
    append(bytes: Buffer): Reference {
      const place = { block: kept.length + Math.floor(length / BLOCK) * (HEADER + BLOCK), offset: length % BLOCK };
      added.push(bytes);
      length += bytes.length;
      return place;
    },
    finish: () => Buffer.concat([kept, ...packBlocks(Buffer.concat(added))]),
  };
}

export function openMetadata(layer: ByteSource, compressor: number): Metadata {
  const decompress = DECOMPRESSORS[compressor];
  if (!decompress) {
    throw failure("layer-unsupported", "the installer layer is not packed with zstd, xz or gzip", "use a stock ISO");
  }

  const blockEnd = (start: number): number =>
    start + HEADER + (layer.read(start, HEADER).readUInt16LE() % UNCOMPRESSED);

  const unpack = (start: number): Buffer => {
    const stored = layer.read(start, blockEnd(start) - start);
    try {
      const block =
        stored.readUInt16LE() & UNCOMPRESSED ? stored.subarray(HEADER) : decompress(stored.subarray(HEADER));
      if (block.length > 0 && block.length <= BLOCK) return block;
    } catch (thrown) {
      if (thrown instanceof Failure) throw thrown;
    }
    throw damagedLayer(`the block at ${start} cannot be unpacked`);
  };

  return {
    read(table: number, { block, offset }: Reference, length: number): Buffer {
      const blocks: Buffer[] = [];
      for (let start = table + block, found = 0; found < offset + length; start = blockEnd(start)) {
        const content = unpack(start);
        blocks.push(content);
        found += content.length;
        if (content.length < BLOCK && found < offset + length) throw damagedLayer("a table ends early");
      }
      return Buffer.concat(blocks).subarray(offset, offset + length);
    },
    extend(start: number, end: number): TableWriter {
      // Only a table's last block may be short, so that one is written again.
      let last = start;
      while (blockEnd(last) < end) last = blockEnd(last);
      if (blockEnd(last) !== end) throw damagedLayer("two tables overlap");
      return tableWriter(layer.read(start, last - start), unpack(last));
    },
  };
}
