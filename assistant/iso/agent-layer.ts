// Puts the fetch agent into the installer layer of an ISO.
import { createHash } from "node:crypto";
import { mkdir, readFile, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { failure } from "../../schemas/diagnostic.js";
import { writeAtomically } from "../atomic-file.js";
import { type ByteSource, type Extent, extentSource, withFileSource } from "./byte-source.js";
import { SECTOR } from "./directory.js";
import { isoInfo } from "./info.js";
import type { GrownFile } from "./overlay.js";
import { padding, slicePieces, totalSize } from "./pieces.js";
import { readDirectory } from "./squashfs/inodes.js";
import { openLayer, SUPERBLOCK_SIZE } from "./squashfs/layout.js";
import { type Repacking, readingLayer, repackLayer } from "./squashfs/repack.js";
import { openVolume, type Volume } from "./volume.js";

const FOLDER = ["usr", "bin"];
const FETCHER = "proxmox-fetch-answer";
const STOCK_FETCHER = "proxmox-fetch-answer.stock";
const AGENT = "answerback-fetch";

/** Only an agent that cannot start is replaced. One that ran and refused has stopped the installation on purpose. */
const LAUNCHER = Buffer.from(`#!/bin/sh
here=\${0%/*}
[ -e "$here/${STOCK_FETCHER}" ] || here=/usr/bin
if "$here/${AGENT}" --version >/dev/null 2>&1; then
  exec "$here/${AGENT}" "$@"
fi
echo "WARN: ${AGENT} cannot start here; the stock fetcher runs instead" >&2
exec "$here/${STOCK_FETCHER}" "$@"
`);

/** Raise it when the same input is repacked to other bytes. */
const CACHE_FORMAT = 1;
/** A loop device hides a last part that is shorter than its block. */
const LAYER_ALIGNMENT = 4096;
const DIGEST_SIZE = 32;

function layerPath(volume: Volume): string {
  return `/${isoInfo(volume).product}-installer.squashfs`;
}

/** Whether the installer layer holds the agent. A layer that cannot be read does not. */
export function hasAgent(volume: Volume): boolean {
  try {
    const layer = openLayer(extentSource(volume.source, volume.find(layerPath(volume))?.extents ?? []));
    let { entries } = readDirectory(layer, layer.root);
    for (const name of FOLDER) {
      const child = entries.find((entry) => entry.name === name);
      entries = child ? readDirectory(layer, child.place).entries : [];
    }
    return entries.some(({ name }) => name === STOCK_FETCHER);
  } catch {
    return false;
  }
}

function locateLayer(volume: Volume): { path: string; extent: Extent } {
  const path = layerPath(volume);
  const [extent, ...further] = volume.find(path)?.extents ?? [];
  if (extent && further.length === 0) return { path, extent };
  throw failure("layer-unsupported", `the ISO has no ${path} in one piece`, "use a stock ISO");
}

function sha256(...parts: (string | Buffer)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest();
}

/** An entry is the digest of its content, and then the content. A damaged or unwritable cache only costs time. */
async function cached(file: string, make: () => Buffer): Promise<Buffer> {
  const entry = await readFile(file).catch(() => Buffer.alloc(0));
  if (sha256(entry.subarray(DIGEST_SIZE)).equals(entry.subarray(0, DIGEST_SIZE))) return entry.subarray(DIGEST_SIZE);
  const content = make();
  await mkdir(dirname(file), { recursive: true })
    .then(() => writeAtomically(file, Buffer.concat([sha256(content), content])))
    .catch(() => undefined);
  return content;
}

/** The installer layer of `iso` with the executable `agent` in it. What is new in it is kept in the folder `cache`. */
export async function agentLayer(iso: string, agent: string, cache: string): Promise<GrownFile> {
  const agentSize = (await stat(agent)).size;
  const repacking: Repacking = {
    folder: FOLDER,
    rename: { from: FETCHER, to: STOCK_FETCHER },
    programs: [
      { name: AGENT, size: agentSize },
      { name: FETCHER, size: LAUNCHER.length },
    ],
  };
  const { path, extent } = withFileSource(iso, (source) => locateLayer(openVolume(source)));
  const withLayer = <Result>(use: (layer: ByteSource) => Result): Result =>
    withFileSource(iso, (source) => readingLayer(() => use(extentSource(source, [extent]))));

  // The result depends on the old tables and the programs' sizes, and on no file's content.
  const { dataEnd, key } = withLayer((layer) => {
    const { superblock, inodeTable, bytesUsed } = openLayer(layer);
    const tables = layer.read(inodeTable, bytesUsed - inodeTable);
    return { dataEnd: inodeTable, key: sha256(JSON.stringify([CACHE_FORMAT, repacking]), superblock, tables) };
  });
  const repacked = await cached(join(cache, `layer-${key.toString("hex", 0, 16)}`), () => {
    const { superblock, tables } = withLayer((layer) => repackLayer(layer, repacking));
    return Buffer.concat([superblock, tables]);
  });

  const head = repacked.subarray(0, SUPERBLOCK_SIZE);
  const layer = [
    head,
    { path: iso, offset: extent.offset + head.length, size: dataEnd - head.length },
    { path: agent, offset: 0, size: agentSize },
    LAUNCHER,
    repacked.subarray(SUPERBLOCK_SIZE),
  ];
  const kept = { offset: extent.offset, size: dataEnd - (dataEnd % SECTOR) };
  return { path, kept, head, rest: [...slicePieces(layer, kept.size), padding(totalSize(layer), LAYER_ALIGNMENT)] };
}
