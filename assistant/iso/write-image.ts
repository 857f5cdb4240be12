// Writes a prepared ISO with one copy of the source.
import { type FileHandle, open, stat } from "node:fs/promises";
import { type Copying, copyOver } from "./copy.js";
import { changedWhileRead, type FilePiece, type Overlay, pieceChunks } from "./pieces.js";

export interface Writing extends Pick<Copying, "onProgress"> {
  source: FilePiece;
  /** Called once the copy is under way, so that xorriso runs beside it. */
  overlay(): Promise<Overlay>;
}

async function writeAll(output: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await output.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

async function copyBesideOverlay(draft: string, { source, overlay, onProgress }: Writing): Promise<Overlay> {
  const stop = new AbortController();
  let building: Promise<Overlay> | undefined;
  const onCopied = (bytes: number): void => {
    onProgress?.(bytes);
    if (building) return;
    building = overlay();
    building.catch(() => stop.abort());
  };
  try {
    await copyOver(source.path, draft, { signal: stop.signal, onProgress: onCopied });
  } catch (thrown) {
    const wasStopped = stop.signal.aborted;
    await Promise.allSettled([building]);
    if (!wasStopped) throw thrown;
  }
  return building ?? overlay();
}

/** Fills the empty file `draft`. The caller syncs it. */
export async function writeImage(draft: string, writing: Writing): Promise<void> {
  const { source } = writing;
  const before = await stat(source.path);
  const { patches, tail } = await copyBesideOverlay(draft, writing);
  const output = await open(draft, "r+");
  try {
    for (const { offset, bytes } of patches) await writeAll(output, bytes, offset);
    let position = source.size;
    for await (const chunk of pieceChunks(tail)) {
      await writeAll(output, chunk, position);
      position += chunk.length;
    }
  } finally {
    await output.close();
  }
  const after = await stat(source.path);
  if (after.size !== source.size || after.mtimeMs !== before.mtimeMs) throw changedWhileRead(source.path);
}
