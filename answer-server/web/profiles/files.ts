// The site's answer files as they are on disk, which may be ahead of what the server uses.
import { hash } from "node:crypto";
import { accessSync, constants, existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseMac } from "../../../schemas/mac.js";
import { decodeText } from "../../../schemas/text.js";
import type { Services } from "../../services.js";
import type { SiteFiles } from "../../site/files.js";
import { DEFAULT_FILE, DEFAULT_PROFILE, PROFILE_NAME, SETTINGS_FILE } from "../../site/layout.js";
import { topFile } from "../../site/site.js";
import { ApiError } from "../api/errors.js";

/** The path of each file, by its profile's name or, in `answers/`, its MAC. */
export function filesByName({ site }: Services, files: SiteFiles): Map<string, string> {
  const byName = new Map<string, string>();
  for (const file of files.keys()) {
    const name = /^profiles\/(.+)\.toml$/i.exec(file)?.[1] ?? "";
    if (PROFILE_NAME.test(name)) byName.set(name, file);
  }
  const [fallback] = topFile(files, DEFAULT_FILE) ?? [];
  if (fallback) byName.set(byName.has(DEFAULT_PROFILE) ? DEFAULT_FILE : DEFAULT_PROFILE, fallback);
  for (const [mac, { layer }] of site().answers) if (files.has(layer.file)) byName.set(mac, layer.file);
  return byName;
}

/** Where a profile is, or where a new one would go. */
export function fileOf(services: Services, files: SiteFiles, name: string): string {
  const byName = filesByName(services, files);
  const known = byName.get(name);
  if (known) return known;
  if (name === DEFAULT_PROFILE) return DEFAULT_FILE;
  if (parseMac(name) === name) return `answers/${name.replaceAll(":", "-")}.toml`;
  if (!PROFILE_NAME.test(name) || /\.toml$/i.test(name)) {
    const rule = "a profile's name has 1 to 64 letters, digits, dots, dashes and underscores, and no .toml at its end";
    throw new ApiError(400, "bad-profile-name", rule);
  }
  // On some filesystems the two would be one file.
  const twin = [...byName.keys()].find((other) => other.toLowerCase() === name.toLowerCase());
  if (twin) throw new ApiError(409, "profile-exists", `there is a profile ${twin}, which differs only in letter case`);
  return `profiles/${name}.toml`;
}

/** Keyed, since a plain digest of a known text would let a reader test guesses at its password. */
export function versionOf({ signer }: Services, bytes: Uint8Array | undefined): string | null {
  return bytes ? signer.sign("file-version", hash("sha256", bytes)) : null;
}

/** The text as a browser's editor holds it. */
export function editableText(bytes: Uint8Array | undefined): string {
  return bytes ? decodeText(bytes).text.replace(/\r\n?/g, "\n") : "";
}

/** Encodes `text` with the line ends, encoding and byte-order mark of the file that it replaces. */
export function encodeLike(original: Uint8Array | undefined, text: string): Buffer {
  const { text: before, encoding } = decodeText(original ?? new Uint8Array());
  const mark = original && [0xef, 0xfe, 0xff].includes(original[0] ?? 0) ? "\ufeff" : "";
  const whole = mark + (/^[^\n]*\r\n/.test(before) ? text.replaceAll("\n", "\r\n") : text);
  if (encoding === "utf-16le") return Buffer.from(whole, "utf16le");
  return encoding === "utf-16be" ? Buffer.from(whole, "utf16le").swap16() : Buffer.from(whole);
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Why the file cannot be saved, if it cannot. It need not exist. */
export function readOnlyCause({ folder, site }: Services, file: string, bytes?: Uint8Array): string | null {
  if (site().settings.console?.["edit-profiles"] === false)
    return `${SETTINGS_FILE} sets edit-profiles = false under [console]`;
  // Its letters are a guess, and a wrong one would change a hidden password unseen.
  if (bytes && decodeText(bytes).encoding === "windows-1252")
    return `${file} is not UTF-8, and must be saved as that first`;
  const path = join(folder, file);
  // A save writes beside the file, which may be behind a link.
  const needed = existsSync(path)
    ? [path, dirname(realpathSync(path))]
    : [existsSync(dirname(path)) ? dirname(path) : folder];
  return needed.every(isWritable) ? null : "the server may not write to the site's files";
}
