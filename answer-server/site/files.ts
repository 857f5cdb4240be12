import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { asFailure, readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, failure, warning } from "../../schemas/diagnostic.js";
import { DEFAULT_FILE, isStray, MACHINES_FILE, SETTINGS_FILE } from "./layout.js";

const MAX_CSV_BYTES = 32 * 1024 * 1024;
const MAX_FILES_DEPTH = 8;

/** The site's files by their path inside it, such as `profiles/base.toml`. */
export type SiteFiles = ReadonlyMap<string, Uint8Array>;

/** For each file, a text that changes whenever the file does. */
export type Listing = ReadonlyMap<string, string>;

export interface Snapshot {
  listing: Listing;
  files: SiteFiles;
  diagnostics: Diagnostic[];
}

function isWanted(path: string): boolean {
  return (
    [SETTINGS_FILE, DEFAULT_FILE, MACHINES_FILE].includes(path.toLowerCase()) ||
    /^((answers|profiles)\/[^/]+\.toml|files\/.+)$/i.test(path)
  );
}

/** Looks at names and times only. It also lists files that are no part of the site, to warn of them. */
export function listSite(folder: string): Listing {
  const listing = new Map<string, string>();
  const visit = (inside: string, depth: number): void => {
    for (const name of readdirSync(join(folder, inside)).sort()) {
      const path = inside + name;
      if (isStray(name) || (depth === 0 && !/^(answers|profiles|files|(answerback|default|machines)\..*)$/i.test(name)))
        continue;
      const stats = statSync(join(folder, path), { throwIfNoEntry: false });
      if (!stats?.isDirectory()) listing.set(path, `${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`);
      else if (depth < (/^files\//i.test(path) ? MAX_FILES_DEPTH : 1)) visit(`${path}/`, depth + 1);
    }
  };
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw failure(
      "no-site",
      "there is no such site folder",
      "check the path, or make one with `answerback init`",
      folder,
    );
  }
  visit("", 0);
  return listing;
}

export function sameListing(a: Listing, b: Listing): boolean {
  return a.size === b.size && [...a].every(([path, stamp]) => b.get(path) === stamp);
}

/** Files that are as in `earlier` are not read again. */
export function readSite(folder: string, earlier?: Snapshot, listing: Listing = listSite(folder)): Snapshot {
  const files = new Map<string, Uint8Array>();
  const diagnostics: Diagnostic[] = [];
  for (const [path, stamp] of listing) {
    if (isWanted(path)) {
      try {
        const unchanged = earlier?.listing.get(path) === stamp ? earlier.files.get(path) : undefined;
        files.set(
          path,
          unchanged ??
            readLimited(join(folder, path), path.toLowerCase() === MACHINES_FILE ? MAX_CSV_BYTES : undefined),
        );
      } catch (thrown) {
        diagnostics.push(...asFailure(thrown).diagnostics.map((diagnostic) => ({ ...diagnostic, file: path })));
      }
    } else if (/\.(toml|csv)\.txt$|^machines\.(xlsx?|ods)$/i.test(path)) {
      const hint = path.toLowerCase().endsWith(".txt") ? "take `.txt` off its name" : `save it as ${MACHINES_FILE}`;
      diagnostics.push({ ...warning("file-ignored", [], "this file is not read", hint), file: path });
    }
  }
  return { listing, files, diagnostics };
}
