// Writes a prepared ISO in one pass over the source.
import { constants } from "node:fs";
import { chmod, copyFile, type FileHandle, open, rename, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { MIB } from "../../fetch-answer/files.js";
import { withWorkFolder } from "../work-folder.js";
import { changedWhileRead, type FilePiece, type Overlay, pieceChunks } from "./pieces.js";

const CHUNK = 2 * MIB;
/** The disk is set to work after this much, so that it writes while the rest is copied. */
const SYNC_STEP = 32 * MIB;
/** Starting xorriso holds up the copy for a moment. After this much, the disk has enough to write meanwhile. */
const HEAD_START = 384 * MIB;

export interface Writing {
  source: FilePiece;
  /** Called once the copy is under way, so that xorriso runs beside it. */
  overlay(): Promise<Overlay>;
  /** Told how many of the source's bytes are copied. */
  onProgress?: ((bytes: number) => void) | undefined;
}

/** Shares the source's blocks, where the filesystem can. */
function reflink(source: string, draft: string): Promise<boolean> {
  // The clone starts with the source's mode. In a private folder, nobody can open it before it has the draft's.
  return withWorkFolder(dirname(draft), async (folder) => {
    const clone = join(folder, "clone");
    try {
      await copyFile(source, clone, constants.COPYFILE_FICLONE_FORCE);
    } catch {
      return false;
    }
    await chmod(clone, (await stat(draft)).mode);
    await rename(clone, draft);
    return true;
  });
}

async function writeAll(output: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await output.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

/** Unlike `copyFile`, this stops at once for Ctrl-C or `signal`. */
async function copy(
  source: FilePiece,
  output: FileHandle,
  onCopied: (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const input = await open(source.path, "r");
  let next = 0;
  let copied = 0;
  let synced = 0;
  let syncing: Promise<void> | undefined;
  let syncFailure: unknown;

  async function sync(): Promise<void> {
    try {
      await output.datasync();
      syncing = undefined;
    } catch (thrown) {
      // The kernel reports a failed write only once, so the last sync would not see it.
      syncFailure = thrown;
    }
  }

  async function work(): Promise<void> {
    const buffer = Buffer.allocUnsafe(CHUNK);
    while (next < source.size && !signal.aborted && !syncFailure) {
      const position = next;
      const length = Math.min(source.size - position, CHUNK);
      next += length;
      if ((await input.read(buffer, 0, length, position)).bytesRead < length) throw changedWhileRead(source.path);
      await writeAll(output, buffer.subarray(0, length), position);
      copied += length;
      onCopied(copied);
      if (syncing || copied - synced < SYNC_STEP) continue;
      synced = copied;
      syncing = sync();
    }
  }

  try {
    await Promise.all([work(), work()]);
    await syncing;
    if (syncFailure) throw syncFailure;
  } finally {
    await input.close();
  }
}

/** Fills the empty file `draft`. The caller syncs it. */
export async function writeImage(draft: string, { source, overlay, onProgress }: Writing): Promise<void> {
  const before = await stat(source.path);
  const isCloned = await reflink(source.path, draft);
  const output = await open(draft, "r+");
  const stop = new AbortController();
  let building: Promise<Overlay> | undefined;
  const onCopied = (bytes: number): void => {
    if (!stop.signal.aborted) onProgress?.(bytes);
    if (building || bytes < HEAD_START) return;
    building = overlay();
    building.catch(() => stop.abort());
  };
  try {
    if (!isCloned) await copy(source, output, onCopied, stop.signal);
    const { patches, tail } = await (building ?? overlay());
    for (const { offset, bytes } of patches) await writeAll(output, bytes, offset);
    let position = source.size;
    for await (const chunk of pieceChunks(tail)) {
      await writeAll(output, chunk, position);
      position += chunk.length;
    }
  } finally {
    stop.abort();
    await Promise.allSettled([building]);
    await output.close();
  }
  const after = await stat(source.path);
  if (after.size !== source.size || after.mtimeMs !== before.mtimeMs) throw changedWhileRead(source.path);
}
