import { resolve } from "node:path";
import { readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, warning } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { SETTINGS_FILE } from "./layout.js";
import type { Settings } from "./settings.js";

export interface Secrets {
  /** A secret that is not available is left out, so that a template that reads it fails. */
  values: Record<string, string>;
  diagnostics: Diagnostic[];
}

function readSecretFile(path: string): string | undefined {
  try {
    return decodeText(readLimited(path)).text.replace(/[\r\n]+$/, "");
  } catch {
    return undefined;
  }
}

/** Templates see only the secrets that the settings name, never the whole environment or disk. */
export function readSecrets(folder: string, { secrets = {} }: Settings): Secrets {
  const result: Secrets = { values: {}, diagnostics: [] };
  for (const [name, { env, file = "" }] of Object.entries(secrets)) {
    const value = env ? process.env[env] : readSecretFile(resolve(folder, file));
    if (value) {
      result.values[name] = value;
      continue;
    }
    const cause = env ? `the variable ${env} is not set` : `${file} is missing, unreadable or empty`;
    const hint = "provide it where the server runs: answers that read it are refused until then";
    result.diagnostics.push({ ...warning("secret-missing", ["secrets", name], cause, hint), file: SETTINGS_FILE });
  }
  return result;
}
