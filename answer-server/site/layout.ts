import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const SETTINGS_FILE = "answerback.toml";
export const DEFAULT_FILE = "default.toml";
export const MACHINES_FILE = "machines.csv";
const STATE_FOLDER = ".answerback";
export const DATABASE_FILE = "state.db";
/** The self-signed certificate and its key. */
export const TLS_FILE = "tls.pem";

/** The profile name by which `default.toml` is known. */
export const DEFAULT_PROFILE = "default";
export const PROFILE_NAME = /^[A-Za-z0-9_][A-Za-z0-9._-]{0,63}$/;

export function statePath(site: string, ...parts: string[]): string {
  return join(site, STATE_FOLDER, ...parts);
}

export function createStateFolder(site: string): void {
  if (existsSync(statePath(site))) return;
  mkdirSync(statePath(site), { recursive: true, mode: 0o700 });
  writeFileSync(statePath(site, ".gitignore"), "*\n");
}

/** What editors, version control and operating systems leave beside the real files. */
export function isStray(name: string): boolean {
  return /^[.#~]|[~#]$|\.(bak|orig|rej|old|sw[a-p]|tmp|save|part|dpkg-\w+)$|:Zone\.Identifier$|^(thumbs\.db|desktop\.ini|__macosx|@eadir)$/i.test(
    name,
  );
}
