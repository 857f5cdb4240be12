import { readFileSync, writeFileSync } from "node:fs";
import { type IncomingHttpHeaders, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { bufferSource } from "../assistant/iso/byte-source.js";
import { openVolume } from "../assistant/iso/volume.js";
import { parseToml } from "../schemas/toml.js";
import { scratch } from "./cli.js";
import { POOL_SITE } from "./server.js";
import { standIn } from "./stand-in.js";

/** The files of a site with a pool and one ISO, `pve.iso`. */
export async function mediaSite(iso?: string) {
  return { ...POOL_SITE, "isos/pve.iso": readFileSync(iso ?? (await standIn())) };
}

export function download(url: string, headers: Record<string, string> = {}, method = "GET") {
  return new Promise<{ status?: number; headers: IncomingHttpHeaders; body: Buffer }>((resolve, reject) => {
    request(url, { method, headers, agent: false }, (response) => {
      buffer(response).then(
        (body) => resolve({ status: response.statusCode, headers: response.headers, body }),
        reject,
      );
    })
      .on("error", reject)
      .end();
  });
}

export function tomlIn(image: Buffer, path: string) {
  const bytes = openVolume(bufferSource(image)).read(path);
  return bytes && parseToml(bytes).value;
}

export function saved(image: Buffer) {
  const path = join(scratch(), "download.iso");
  writeFileSync(path, image);
  return path;
}
