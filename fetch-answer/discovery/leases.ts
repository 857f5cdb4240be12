// The lease files of ISC dhclient.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export interface Lease {
  link: string;
  address?: string | undefined;
  server?: string | undefined;
  url?: string | undefined;
  fingerprint?: string | undefined;
}

const LEASE_FOLDER = "/var/lib/dhcp";
const LEASE_FILE = /^dhclient(\..+)?\.leases$/;

/** By the start of a statement. A dhclient that was not told the options' names calls them `unknown-CODE`. */
const FIELDS = new Map<string, keyof Lease>([
  ["interface", "link"],
  ["fixed-address", "address"],
  ["option dhcp-server-identifier", "server"],
  ["option proxmox-auto-installer-manifest-url", "url"],
  ["option unknown-250", "url"],
  ["option proxmox-auto-installer-cert-fingerprint", "fingerprint"],
  ["option unknown-251", "fingerprint"],
]);

function* tokens(text: string): Generator<string> {
  const next = /#.*|[{};"]|[^\s{};"#]+/g;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    if (match[0] === '"') {
      let end = next.lastIndex;
      while (end < text.length && text[end] !== '"' && text[end] !== "\n") end += text[end] === "\\" ? 2 : 1;
      next.lastIndex = end + 1;
      yield text.slice(match.index, end);
    } else if (!match[0].startsWith("#")) yield match[0];
  }
}

/** A string, which `tokens` gives without its closing quote, or bytes in hex, or a bare word. */
function decodeValue(token: string): string {
  if (token.startsWith('"')) {
    const bytes = token
      .slice(1)
      .replace(/\\([0-7]{3}|.)/g, (_, escaped: string) =>
        escaped.length === 3 ? String.fromCharCode(Number.parseInt(escaped, 8)) : escaped,
      );
    return Buffer.from(bytes, "latin1").toString();
  }
  const octets = token.split(":");
  if (!octets.every((octet) => /^[\da-f]{1,2}$/i.test(octet))) return token;
  return Buffer.from(octets.map((octet) => Number.parseInt(octet, 16))).toString();
}

/** The newest lease of each link, newest first. dhclient appends, so that is the last. Broken leases are left out. */
export function parseLeases(text: string): Lease[] {
  const newest = new Map<string, Lease>();
  let lease: Lease | undefined;
  let words: string[] = [];
  for (const token of tokens(text)) {
    if (token === "{") lease = words.at(-1) === "lease" ? { link: "" } : undefined;
    else if (token === "}") {
      if (lease) {
        newest.delete(lease.link);
        newest.set(lease.link, lease);
      }
      lease = undefined;
    } else if (token === ";") {
      const field = FIELDS.get(words.slice(0, -1).join(" "));
      if (lease && field) lease[field] = decodeValue(words.at(-1) ?? "").split("\0")[0] ?? "";
    } else {
      words.push(token);
      continue;
    }
    words = [];
  }
  return [...newest.values()].reverse();
}

/** As `parseLeases`, over all lease files in the order in which they were written. */
export function readLeases(folder: string = LEASE_FOLDER): Lease[] {
  try {
    const files = readdirSync(folder)
      .filter((name) => LEASE_FILE.test(name))
      .map((name) => join(folder, name))
      .sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs);
    return parseLeases(files.map((file) => readFileSync(file, "latin1")).join("\n"));
  } catch {
    // No dhclient has run here, or its files are not ours to read: the caller asks the network instead.
    return [];
  }
}
