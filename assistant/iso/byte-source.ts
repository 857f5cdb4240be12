import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { asFailure } from "../../fetch-answer/files.js";
import { Failure, failure, inFile } from "../../schemas/diagnostic.js";

/** Bytes that can be read at any offset. A read past the end gives fewer bytes than asked for. */
export interface ByteSource {
  size: number;
  read(offset: number, length: number): Buffer;
}

/** A run of bytes within a source. */
export interface Extent {
  offset: number;
  size: number;
}

export function bufferSource(bytes: Buffer): ByteSource {
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/** The extents of `source`, joined. */
export function extentSource(source: ByteSource, extents: readonly Extent[]): ByteSource {
  return {
    size: extents.reduce((sum, { size }) => sum + size, 0),
    read(offset: number, length: number): Buffer {
      const parts: Buffer[] = [];
      let start = 0;
      for (const extent of extents) {
        const from = Math.max(offset - start, 0);
        const to = Math.min(offset + length - start, extent.size);
        if (from < to) parts.push(source.read(extent.offset + from, to - from));
        start += extent.size;
      }
      return Buffer.concat(parts);
    },
  };
}

/** A device reports no size: its end is where reads stop. */
function deviceSize(descriptor: number): number {
  const byte = Buffer.alloc(1);
  let size = 0;
  for (let step = 2 ** 44; step >= 1; step /= 2) {
    if (readSync(descriptor, byte, 0, 1, size + step - 1) === 1) size += step;
  }
  return size;
}

/** Opens a file or a disk read-only while `use` runs. Failures name the file. */
export function withFileSource<Result>(path: string, use: (source: ByteSource) => Result): Result {
  let descriptor: number | undefined;
  try {
    // Opening a pipe would wait for its writer.
    if (statSync(path).isFIFO()) throw failure("not-a-file", "an ISO cannot be read from a pipe", "name a file", path);
    const opened = openSync(path, "r");
    descriptor = opened;
    const status = fstatSync(opened);
    const size = status.isBlockDevice() ? deviceSize(opened) : status.size;
    return use({
      size,
      read(offset: number, length: number): Buffer {
        const bytes = Buffer.alloc(Math.max(Math.min(length, size - offset), 0));
        return bytes.subarray(0, readSync(opened, bytes, 0, bytes.length, offset));
      },
    });
  } catch (thrown) {
    throw failureIn(path, thrown);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function failureIn(path: string, thrown: unknown): Failure {
  return new Failure(inFile(path, asFailure(thrown, path).diagnostics), { cause: thrown });
}
