// A prepared ISO is the source with new volume descriptors, followed by a session:
//
//   | boot code | descriptors | the source's files | rest of the grown layer, with --agent | session |
//
// Nothing in the source moves, so its partition tables and boot images stay valid.
import { type Failure, failure } from "../../schemas/diagnostic.js";
import { type Extent, withFileSource } from "./byte-source.js";
import { SECTOR, writeBothEndian } from "./directory.js";
import { applyOverlay, type FilePiece, type Overlay, type Piece, padding, pieceSource, totalSize } from "./pieces.js";
import { relocateFiles } from "./relocate.js";
import { type AddedFile, writeSession } from "./session.js";
import { DESCRIPTORS, openVolume, PRIMARY } from "./volume.js";

/** A file in the root folder that keeps its start where it is, and goes on after the source. */
export interface GrownFile {
  path: string;
  /** Whole sectors; none for a very small file. */
  kept: Extent;
  /** Replaces the first bytes of `kept`. */
  head: Buffer;
  rest: Piece[];
}

export interface Changes {
  add: readonly AddedFile[];
  remove?: readonly string[];
  /** Files whose old bytes must not stay readable in the image. */
  erase?: readonly string[];
  grow?: GrownFile | undefined;
  /** `false` drops the El Torito images. */
  bootable?: boolean;
}

const SESSION_ALIGNMENT = 32 * SECTOR;
const TERMINATOR = 0xff;

function badSession(cause: string): Failure {
  return failure("tool-failed", `xorriso's output is unusable: ${cause}`, "use xorriso 1.5.4 or newer");
}

/** A session starts with descriptors of its own, which count only its own sectors. */
function descriptorsOf(session: Buffer, offset: number): Buffer {
  for (let at = DESCRIPTORS; at + SECTOR <= session.length; at += SECTOR) {
    if (session[at] !== TERMINATOR) continue;
    const descriptors = Buffer.from(session.subarray(DESCRIPTORS, at + SECTOR));
    writeBothEndian(descriptors, (offset + session.length) / SECTOR, PRIMARY.sectors);
    return descriptors;
  }
  throw badSession("it has no volume descriptors");
}

/** xorriso cannot be told of extents. It is given an empty file, whose record makes room for a second one. */
function spareName({ path }: GrownFile): string {
  return `${path}.spare`;
}

/** Reads the result as an installer would, so that a fault shows now and not at the rack. */
function verify(image: readonly Piece[], uuid: string, files: readonly AddedFile[]): void {
  const volume = openVolume(pieceSource(image));
  if (volume.uuid !== uuid) throw badSession("the volume UUID has changed");
  for (const { path, content } of files) {
    if (!volume.read(path, Number.POSITIVE_INFINITY)?.equals(content))
      throw badSession(`${path} is not as it was given`);
  }
}

export async function buildOverlay(source: FilePiece, changes: Changes, tmp?: string): Promise<Overlay> {
  const { add, remove = [], erase = [], grow, bootable = true } = changes;
  const { uuid, present, erased } = withFileSource(source.path, (bytes) => {
    const volume = openVolume(bytes);
    return {
      uuid: volume.uuid,
      present: [...remove, ...erase].filter((path) => volume.find(path)),
      erased: erase.filter((path) => volume.read(path)?.length).flatMap((path) => volume.find(path)?.extents ?? []),
    };
  });

  const tail: Piece[] = [padding(source.size, SESSION_ALIGNMENT)];
  const rest = { offset: source.size + totalSize(tail), size: totalSize(grow?.rest ?? []) };
  tail.push(...(grow?.rest ?? []), padding(rest.size, SESSION_ALIGNMENT));
  const offset = source.size + totalSize(tail);
  const spare = grow ? [{ path: spareName(grow), content: Buffer.alloc(0) }] : [];
  const request = { source: source.path, uuid, offset, add: [...add, ...spare], remove: present, bootable, tmp };
  const session = await writeSession(request);

  const overlay = {
    patches: [
      ...erased.map((extent) => ({ offset: extent.offset, bytes: Buffer.alloc(extent.size) })),
      { offset: DESCRIPTORS, bytes: descriptorsOf(session, offset) },
      ...(grow?.kept.size ? [{ offset: grow.kept.offset, bytes: grow.head }] : []),
    ],
    tail: [...tail, session],
  };
  const image = applyOverlay(source, overlay);
  if (grow) {
    const extents = grow.kept.size ? [grow.kept, rest] : [rest];
    const root = relocateFiles(
      image,
      new Map([
        [grow.path, extents],
        [spareName(grow), []],
      ]),
    );
    root.bytes.copy(session, root.offset - offset);
  }
  verify(image, uuid, add);
  return overlay;
}
