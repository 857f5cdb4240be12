import { type Diagnostic, error, type KeyPath } from "./diagnostic.js";
import { schema } from "./generated/answer.js";
import { FEATURES, isAtLeast, RELEASES, type Release } from "./releases.js";
import { quote } from "./suggest.js";
import { isTable, type Table } from "./values.js";

/** The parts of the answer's JSON Schema that tell of its keys. */
export interface KeySchema {
  type?: string | string[];
  enum?: string[];
  properties?: Record<string, KeySchema>;
  "x-since"?: Release;
  "x-section"?: boolean;
  "x-dashed-since"?: Release;
}

/** One key of the answer format. */
export interface Key {
  /** In kebab-case. */
  name: string;
  path: KeyPath;
  schema: KeySchema;
  since: Release;
  /** Each accepted spelling, with the release that first took it. */
  spellings: Map<string, Release>;
  /** By each of their spellings. Absent for values, and for tables whose keys the user chooses. */
  children?: Map<string, Key>;
}

function spellingsOf(
  name: string,
  { "x-section": isSection, "x-dashed-since": dashedSince }: KeySchema,
): Map<string, Release> {
  if (isSection || !name.includes("-")) return new Map([[name, RELEASES[0]]]);
  return new Map([
    [name, dashedSince ?? FEATURES["kebab-case"]],
    [name.replaceAll("-", "_"), dashedSince ? FEATURES["kebab-case"] : RELEASES[0]],
  ]);
}

function describeKey(name: string, path: KeyPath, schema: KeySchema): Key {
  const key: Key = {
    name,
    path,
    schema,
    since: schema["x-since"] ?? RELEASES[0],
    spellings: spellingsOf(name, schema),
  };
  for (const [childName, childSchema] of Object.entries(schema.properties ?? {})) {
    const child = describeKey(childName, [...path, childName], childSchema);
    key.children ??= new Map();
    for (const spelling of child.spellings.keys()) key.children.set(spelling, child);
  }
  return key;
}

export const ROOT_KEY: Key = describeKey("", [], schema as KeySchema);

/** The known keys along a path, as far as they go. */
export function keysAlong(path: KeyPath): Key[] {
  const keys: Key[] = [];
  for (const step of path) {
    const key = (keys.at(-1) ?? ROOT_KEY).children?.get(String(step));
    if (!key) break;
    keys.push(key);
  }
  return keys;
}

/** How to write a key for a release: with dashes wherever it takes them. */
export function spellingFor(key: Key, release: Release): string {
  for (const [spelling, since] of key.spellings) if (isAtLeast(release, since)) return spelling;
  return key.name;
}

/** Is told of each known key and how it was written. */
export type KeyVisitor = (key: Key, written: string) => void;

function normalizeTable(table: Table, parent: Key, diagnostics: Diagnostic[], visit?: KeyVisitor): Table {
  const result: Table = {};
  for (const written of Object.keys(table)) {
    const value = table[written];
    const key = parent.children?.get(written);
    // In JSON, null stands for an unset key.
    if (value === undefined || value === null) continue;
    if (!key) Object.defineProperty(result, written, { value, enumerable: true, writable: true, configurable: true });
    else if (key.name in result) {
      const message = `${listSpellings(key)} are the same key`;
      diagnostics.push(error("duplicate-key", [...parent.path, written], message, "remove one of them"));
    } else {
      visit?.(key, written);
      result[key.name] = key.children && isTable(value) ? normalizeTable(value, key, diagnostics, visit) : value;
    }
  }
  return result;
}

function listSpellings(key: Key): string {
  return [...key.spellings.keys()].map(quote).join(" and ");
}

/**
 * A copy of an answer, or of a part of one, with its keys in kebab-case. Unknown keys, and those of filters and
 * mappings, stay as they are. A key in both spellings is an error.
 */
export function normalizeKeys(table: Table, visit?: KeyVisitor): { value: Table; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  return { value: normalizeTable(table, ROOT_KEY, diagnostics, visit), diagnostics };
}
