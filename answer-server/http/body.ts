import type { FastifyInstance, FastifyRequest } from "fastify";
import { decodeText } from "../../schemas/text.js";
import { Refusal } from "../refusal.js";

/** Has the scope take any body as bytes: 8.2 sends a broken `Content-Type`, and people with curl send none. */
export function takeRawBodies(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
}

/** Nothing if the body is no JSON. */
export function parseBody({ body }: FastifyRequest): unknown {
  if (!Buffer.isBuffer(body)) return undefined;
  try {
    // A brace first and no zero byte second is plain UTF-8, which needs no decoder.
    return JSON.parse(body[0] === 0x7b && body[1] !== 0 ? body.toString() : decodeText(body).text);
  } catch {
    return undefined;
  }
}

export function requireJson(request: FastifyRequest): unknown {
  const value = parseBody(request);
  if (value === undefined) throw new Refusal("bad-request", "the body is not JSON; GET /answer shows a sample");
  return value;
}
