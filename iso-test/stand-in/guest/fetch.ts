// Plays the stock fetcher: the same sources and request, one attempt, and no check of the answer.
import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { stringify } from "smol-toml";
import type { Advertisement } from "../../../fetch-answer/discovery/advertisement.js";
import { discoverByDns } from "../../../fetch-answer/discovery/dns.js";
import { readLeases } from "../../../fetch-answer/discovery/leases.js";
import { Failure, failure } from "../../../schemas/diagnostic.js";
import { DEFAULT_PARTITION_LABEL, type FetchMode, MODE_FILE_NAME, parseModeFile } from "../../../schemas/mode-file.js";
import { supports } from "../../../schemas/releases.js";
import { REQUEST_SCHEMA } from "../../../schemas/system-info.js";
import { request } from "./http.js";
import { identify } from "./release.js";

export function log(level: "INFO" | "ERROR", text: string): void {
  console.error(`${level}: ${text}`);
  appendFileSync("/tmp/fetch_answer.log", `${level}: ${text}\n`);
}

function readMode([mode, first, fingerprint, token]: string[]): FetchMode {
  if (mode === "iso") return { mode };
  if (mode === "partition") return { mode, label: first ?? DEFAULT_PARTITION_LABEL };
  if (mode === "http") return { mode, url: first, fingerprint, token };
  const { settings, diagnostics } = parseModeFile(readFileSync(`/cdrom/${MODE_FILE_NAME}`));
  if (!settings) throw new Failure(diagnostics);
  return settings;
}

function fromPartition(label: string): Buffer {
  const device = [label, label.toUpperCase(), label.toLowerCase()]
    .map((name) => name.replace(/[^\w#+\-.:=@\u0080-\uffff]/g, (sign) => `\\x${sign.charCodeAt(0).toString(16)}`))
    .map((name) => `/dev/disk/by-label/${name}`)
    .find(existsSync);
  if (!device) throw failure("no-partition", `no partition has the label ${label}`);
  log("INFO", `the stand-in's fetcher reads answer.toml from ${device}`);
  mkdirSync("/mnt/answer", { recursive: true });
  execFileSync("mount", ["-o", "ro", device, "/mnt/answer"]);
  return readFileSync("/mnt/answer/answer.toml");
}

async function discover(): Promise<Advertisement> {
  const { url, fingerprint } = readLeases().find((lease) => lease.url) ?? {};
  const found = url ? { url, fingerprint, source: "DHCP option 250" } : (await discoverByDns()).found;
  if (!found) throw failure("no-server", "neither DHCP option 250 nor a DNS TXT record names an answer server");
  return found;
}

async function fromServer({ url, fingerprint, token }: Extract<FetchMode, { mode: "http" }>): Promise<Buffer | string> {
  const { info, release } = await identify();
  const server: Advertisement = url ? { url, source: "the ISO" } : await discover();
  const pin = fingerprint || server.fingerprint;
  log("INFO", `the stand-in's fetcher has the URL from ${server.source}${pin ? ", with a pinned certificate" : ""}`);
  const takesJson = supports(release, "json-answer");
  const { body, type } = await request(
    server.url,
    pin,
    supports(release, "request-schema") ? { $schema: REQUEST_SCHEMA, ...info } : info,
    {
      ...(release === "8.2" && { "content-type": "application/json; charset=utf-" }),
      ...(takesJson && { accept: "application/json, application/toml;q=0.5" }),
      ...(token && supports(release, "bearer-token") && { authorization: `Bearer ${token}` }),
    },
  );
  if (!takesJson || !type.startsWith("application/json")) return body;
  return stringify(JSON.parse(body.toString(), (_, value) => value ?? undefined));
}

export async function fetchAnswer(args: string[]): Promise<Buffer | string> {
  const settings = readMode(args);
  if (settings.mode === "iso") return readFileSync("/cdrom/answer.toml");
  return settings.mode === "partition" ? fromPartition(settings.label) : fromServer(settings);
}
