// Prepared ISOs that exist only as pieces. xorriso runs once for each ISO and variant, and writes a tail in which
// the mode file and the answer are empty. That tail holds no secret and is kept in the database, so that all servers
// give the same bytes. The two files are appended to it for each image.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { SERIAL_CONSOLE } from "../../assistant/iso/grub.js";
import { PATHS } from "../../assistant/iso/installer.js";
import { applyOverlay, type Overlay, type Piece } from "../../assistant/iso/pieces.js";
import { prepareOverlay } from "../../assistant/iso/prepare.js";
import { fillFiles } from "../../assistant/iso/relocate.js";
import { failure } from "../../schemas/diagnostic.js";
import type { Workspace } from "../services.js";
import { statePath } from "../site/layout.js";
import { addMedia, readMedia } from "../storage/media.js";
import type { StockIso } from "./library.js";
import { createMemo } from "./memo.js";

const KEPT_TAILS = 32;

export interface Image {
  pieces: readonly Piece[];
  /** With its quotes. */
  etag: string;
}

/** All that decides an image's bytes, beside its stock ISO. */
export interface Contents {
  modeFile: string;
  answer?: string | undefined;
  /** The file name of the agent's executable, which ends in its digest. */
  agent?: string | undefined;
  serialConsole: boolean;
  networkBoot: boolean;
}

export interface Images {
  /** Builds this server's agent if need be, and gives its name for `Contents`. */
  agentName(): Promise<string>;
  build(iso: StockIso, contents: Contents): Promise<Image>;
}

/** Paths differ between servers, so a piece of a file names only its kind. */
type StoredPiece = string | { file: "iso" | "agent"; offset: number; size: number };

interface StoredOverlay {
  patches: [offset: number, bytes: string][];
  tail: StoredPiece[];
}

function pack({ patches, tail }: Overlay, iso: string): Buffer {
  const packPiece = (piece: Piece): StoredPiece =>
    Buffer.isBuffer(piece)
      ? piece.toString("latin1")
      : { file: piece.path === iso ? "iso" : "agent", offset: piece.offset, size: piece.size };
  const stored: StoredOverlay = {
    patches: patches.map(({ offset, bytes }) => [offset, bytes.toString("latin1")]),
    tail: tail.map(packPiece),
  };
  return gzipSync(JSON.stringify(stored));
}

function unpack(packed: Buffer, paths: { iso: string; agent: string }): Overlay {
  const { patches, tail }: StoredOverlay = JSON.parse(gunzipSync(packed).toString());
  return {
    patches: patches.map(([offset, bytes]) => ({ offset, bytes: Buffer.from(bytes, "latin1") })),
    tail: tail.map((piece) =>
      typeof piece === "string"
        ? Buffer.from(piece, "latin1")
        : { path: paths[piece.file], offset: piece.offset, size: piece.size },
    ),
  };
}

function digest(value: string | Buffer): string {
  return createHash("sha256").update(value).digest("hex").slice(0, 32);
}

export function createImages({ folder, store }: Workspace): Images {
  const cache = process.env.ANSWERBACK_CACHE || statePath(folder, "media");
  const tails = createMemo<{ image: Piece[]; digest: string }>(KEPT_TAILS);
  const agents = createMemo<string>(1);

  const agentName = (): Promise<string> =>
    agents("", async () => {
      const { cachedAgent } = await import("../../assistant/agent/cache.js");
      return basename((await cachedAgent({ cacheFolder: cache })).path);
    });

  async function agentPath(name: string): Promise<string> {
    const path = join(cache, name);
    if (existsSync(path) || ((await agentName()) === name && existsSync(path))) return path;
    const message = "this server lacks the build of the agent that the link was made with";
    throw failure("other-agent", message, "run one version of Answerback and Node.js on all servers; restart this one");
  }

  async function storedTail(iso: StockIso, contents: Contents, name: string, agent: string): Promise<Buffer> {
    const stored = await readMedia(store.db, "tail", name);
    if (stored) return stored;
    const overlay = await prepareOverlay(iso, {
      fetch: { mode: "iso" },
      answer: contents.answer === undefined ? undefined : "",
      kernelArguments: contents.serialConsole ? [SERIAL_CONSOLE] : [],
      agent: agent ? { path: agent, cache } : undefined,
      networkBoot: contents.networkBoot,
    });
    await addMedia(store.db, "tail", name, pack(overlay, iso.source.path));
    return storedTail(iso, contents, name, agent);
  }

  async function build(iso: StockIso, contents: Contents): Promise<Image> {
    const { modeFile, answer, serialConsole, networkBoot } = contents;
    const agent = contents.agent ? await agentPath(contents.agent) : "";
    const name = `${iso.id}:${digest(JSON.stringify([answer !== undefined, contents.agent, serialConsole, networkBoot]))}`;
    const tail = await tails(`${name}:${iso.name}`, async () => {
      const packed = await storedTail(iso, contents, name, agent);
      return {
        image: applyOverlay(iso.source, unpack(packed, { iso: iso.source.path, agent })),
        digest: digest(packed),
      };
    });
    const files = [
      { path: PATHS.mode, content: Buffer.from(modeFile) },
      ...(answer === undefined ? [] : [{ path: PATHS.answer, content: Buffer.from(answer) }]),
    ];
    return {
      pieces: fillFiles(tail.image, files),
      etag: `"${digest(JSON.stringify([name, tail.digest, modeFile, answer]))}"`,
    };
  }

  return { agentName, build };
}
