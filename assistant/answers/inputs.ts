// What the answer commands share: the --release flag and the answer file.
import { type Command, Option } from "commander";
import { readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, Failure, printable } from "../../schemas/diagnostic.js";
import {
  NEWEST_RELEASE,
  type Product,
  parseRelease,
  type Release,
  type ReleaseChoice,
} from "../../schemas/releases.js";
import { parseToml, type TomlDocument } from "../../schemas/toml.js";

/** The installer that an answer is meant for. */
export interface Target {
  release: Release;
  product?: Product;
  diagnostics: Diagnostic[];
}

export function releaseOption(fallback: string = NEWEST_RELEASE): Option {
  return new Option("--release <release>", `the ISO's release, such as 8.4 or pbs-4.1 (default: ${fallback})`);
}

export function requireTarget({ release, product, diagnostics }: ReleaseChoice): Target {
  if (!release) throw new Failure(diagnostics);
  return { release, product, diagnostics };
}

/** What `--release` names. A wrong one is a usage error. */
export function targetOf(command: Command, text: string = NEWEST_RELEASE): Target {
  const choice = parseRelease(text);
  const [problem] = choice.diagnostics;
  if (!choice.release) command.error(printable(`error: --release: ${problem?.message}; ${problem?.hint}`));
  return requireTarget(choice);
}

export function displayName(path: string): string {
  return path === "-" ? "<stdin>" : path;
}

export function readDocument(path: string): TomlDocument {
  return parseToml(readLimited(path));
}

/** Reads `KEY=GLOB` arguments. A wrong one is a usage error. */
export function parseFilter(command: Command, terms: readonly string[]): Record<string, string> {
  const filter = new Map<string, string>();
  for (const term of terms) {
    const [, key, pattern] = /^([^=]+)=(.+)$/s.exec(term) ?? [];
    if (!key || !pattern) command.error(printable(`error: '${term}' is not KEY=GLOB, such as 'ID_MODEL=Acme*'`));
    if (filter.has(key)) command.error(printable(`error: ${key} is given twice; a filter holds one glob for each key`));
    filter.set(key, pattern);
  }
  return Object.fromEntries(filter);
}
