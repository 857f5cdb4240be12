// Sends pieces as a static file would be sent (RFC 9110): HEAD, one byte range, and conditions on the ETag.
import type { IncomingHttpHeaders } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { slicePieces, streamPieces, totalSize } from "../../assistant/iso/pieces.js";
import type { Image } from "./images.js";

/** `end` is the first byte that is not sent. */
export type Selection = { status: 200 | 206; start: number; end: number } | { status: 304 | 412 | 416 };

/** A header that is malformed, or names several ranges, is ignored. */
export function parseRange(header: string | undefined, size: number): Selection {
  const [, first = "", last = ""] = /^bytes=(\d*)-(\d*)$/i.exec(header?.replace(/[ \t]/g, "") ?? "") ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return { status: 200, start: 0, end: size };
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  const end = first && last ? Math.min(Number(last) + 1, size) : size;
  return start < end ? { status: 206, start, end } : { status: 416 };
}

function lists(header: string, etag: string): boolean {
  return header.split(",").some((entry) => ["*", etag].includes(entry.trim()));
}

export function select(headers: IncomingHttpHeaders, { pieces, etag }: Image): Selection {
  const { "if-match": match, "if-none-match": noneMatch, "if-range": rangeTag = etag, range } = headers;
  if (match !== undefined && !lists(match, etag)) return { status: 412 };
  if (noneMatch !== undefined && lists(noneMatch.replaceAll('W/"', '"'), etag)) return { status: 304 };
  return parseRange(rangeTag === etag ? range : undefined, totalSize(pieces));
}

export function sendImage(request: FastifyRequest, reply: FastifyReply, image: Image): FastifyReply {
  const size = totalSize(image.pieces);
  const selection = select(request.headers, image);
  reply.code(selection.status).headers({ etag: image.etag, "accept-ranges": "bytes", "cache-control": "no-store" });
  if (selection.status === 416) reply.header("content-range", `bytes */${size}`);
  if (!("start" in selection)) return reply.send();

  const { status, start, end } = selection;
  if (status === 206) reply.header("content-range", `bytes ${start}-${end - 1}/${size}`);
  reply.type("application/octet-stream").header("content-length", end - start);
  // Fastify keeps the length of a HEAD reply only for a stream.
  return reply.send(streamPieces(request.method === "HEAD" ? [] : slicePieces(image.pieces, start, end)));
}
