// The built client. It holds no data, so it is open to all.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { FastifyInstance } from "fastify";
import { packagePath } from "../../assistant/package-root.js";

const FILES = [
  ["/", "index.html", "text/html"],
  ["/console/main.js", "main.js", "text/javascript"],
  ["/console/main.css", "main.css", "text/css"],
  ["/console/icon.svg", "icon.svg", "image/svg+xml"],
] as const;

export function pageRoutes(app: FastifyInstance): void {
  for (const [route, name, type] of FILES) {
    let file: { bytes: Buffer; etag: string } | undefined;
    app.get(route, async (request, reply) => {
      if (!file) {
        const bytes = readFileSync(packagePath("dist/console", name));
        file = { bytes, etag: `"${hash("sha256", bytes, "base64url")}"` };
      }
      reply.headers({ etag: file.etag, "cache-control": "no-cache" });
      if (request.headers["if-none-match"] === file.etag) return reply.code(304).send();
      return reply.type(`${type}; charset=utf-8`).send(file.bytes);
    });
  }
}
