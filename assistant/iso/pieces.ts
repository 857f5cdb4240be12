// A prepared ISO is described, never held: a list of pieces that can be copied to a file or streamed.
import { open } from "node:fs/promises";
import { Readable } from "node:stream";
import { MIB } from "../../fetch-answer/files.js";
import { type Failure, failure } from "../../schemas/diagnostic.js";
import { type ByteSource, type Extent, withFileSource } from "./byte-source.js";

export interface FilePiece extends Extent {
  path: string;
}

export type Piece = Buffer | FilePiece;

export interface Patch {
  offset: number;
  bytes: Buffer;
}

/** What turns a source ISO into a prepared one: bytes replaced within it, and pieces that follow it. */
export interface Overlay {
  patches: Patch[];
  tail: Piece[];
}

function pieceSize(piece: Piece): number {
  return Buffer.isBuffer(piece) ? piece.length : piece.size;
}

export function totalSize(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + pieceSize(piece), 0);
}

/** The zeros that bring `size` up to a multiple of `unit`. */
export function padding(size: number, unit: number): Buffer {
  return Buffer.alloc((unit - (size % unit)) % unit);
}

/** The bytes from `start` up to, but not including, `end`. */
export function slicePieces(pieces: readonly Piece[], start: number, end: number = Number.POSITIVE_INFINITY): Piece[] {
  const slice: Piece[] = [];
  let position = 0;
  for (const piece of pieces) {
    const from = Math.max(start - position, 0);
    const to = Math.min(end - position, pieceSize(piece));
    position += pieceSize(piece);
    if (from >= to) continue;
    slice.push(
      Buffer.isBuffer(piece) ? piece.subarray(from, to) : { ...piece, offset: piece.offset + from, size: to - from },
    );
  }
  return slice;
}

export function applyPatches(pieces: readonly Piece[], patches: readonly Patch[]): Piece[] {
  let patched = [...pieces];
  for (const { offset, bytes } of patches) {
    patched = [...slicePieces(patched, 0, offset), bytes, ...slicePieces(patched, offset + bytes.length)];
  }
  return patched;
}

export function applyOverlay(source: Piece, { patches, tail }: Overlay): Piece[] {
  return [...applyPatches([source], patches), ...tail];
}

/** For a few small reads, such as those that find a file. */
export function pieceSource(pieces: readonly Piece[]): ByteSource {
  const load = (piece: Piece): Buffer =>
    Buffer.isBuffer(piece) ? piece : withFileSource(piece.path, (file) => file.read(piece.offset, piece.size));
  return {
    size: totalSize(pieces),
    read: (offset, length) => Buffer.concat(slicePieces(pieces, offset, offset + length).map(load)),
  };
}

export function changedWhileRead(path: string): Failure {
  return failure("file-changed", "the file changed while it was being read", "try again once it is complete", path);
}

async function* fileChunks({ path, offset, size }: FilePiece): AsyncGenerator<Buffer> {
  const file = await open(path, "r");
  try {
    for (let done = 0; done < size; ) {
      const chunk = Buffer.allocUnsafe(Math.min(size - done, MIB / 4));
      const { bytesRead } = await file.read(chunk, 0, chunk.length, offset + done);
      if (bytesRead === 0) throw changedWhileRead(path);
      done += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function* pieceChunks(pieces: readonly Piece[]): AsyncGenerator<Buffer> {
  for (const piece of pieces) {
    if (Buffer.isBuffer(piece)) yield piece;
    else yield* fileChunks(piece);
  }
}

export function streamPieces(pieces: readonly Piece[]): Readable {
  return Readable.from(pieceChunks(pieces), { objectMode: false, highWaterMark: MIB });
}
