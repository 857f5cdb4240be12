import type { AST } from "toml-eslint-parser";
import { isFingerprint, parseFingerprint } from "../fingerprint.js";
import { type Key, spellingFor } from "../keys.js";
import { COUNTRIES, TIME_ZONES, zoneOfAlias } from "../locales.js";
import { type Release, supports } from "../releases.js";
import { STATIC_KEYS } from "../rules/network.js";
import { looseForm, quote } from "../suggest.js";
import type { KeyNode } from "../toml-positions.js";

/** A replacement of a span of the text. All that lies outside such spans, comments included, stays as it is. */
export interface Edit {
  start: number;
  end: number;
  text: string;
  line: number;
  message: string;
}

const DECIMAL = /^(?:0|[1-9]\d*)(?:\.\d+)?$/;

function replace({ range: [start, end], loc }: AST.TOMLNode, text: string, message: string): Edit {
  return { start, end, text, line: loc.start.line, message };
}

/** The one choice that differs from `text` only in letter case, spaces, dashes and underscores. */
function sameWord(text: string, choices: Iterable<string>): string | undefined {
  const wanted = looseForm(text);
  return [...choices].find((choice) => looseForm(choice) === wanted);
}

/** Passwords, names and filters are never touched: there, a changed letter changes the machine. */
function mendedWord({ name, schema }: Key, text: string, release: Release): string | undefined {
  if (schema.enum?.includes(text) && (name !== "raid" || supports(release, "upper-case-raid"))) return text;
  if (schema.enum) return sameWord(text, schema.enum);
  if (name === "country") return sameWord(text, COUNTRIES);
  if (name === "timezone") return TIME_ZONES.has(text) ? text : (sameWord(text, TIME_ZONES) ?? zoneOfAlias(text));
  return name === "cert-fingerprint" && !isFingerprint(text) ? parseFingerprint(text) : undefined;
}

function mendValue(key: Key, node: AST.TOMLContentNode, source: string, release: Release): Edit | undefined {
  if (node.type !== "TOMLValue") return undefined;
  const { type } = key.schema;
  const name = quote(key.name);
  if (node.kind === "float" && type === "integer" && Number.isSafeInteger(node.value))
    return replace(node, String(node.value), `wrote ${name} as a whole number`);
  if (node.kind !== "string") return undefined;
  const text = node.value;
  // "1.000" may be a thousand.
  const isNumber =
    (type === "number" && DECIMAL.test(text) && !/\.\d{3}$/.test(text)) ||
    (type === "integer" && DECIMAL.test(text) && !text.includes("."));
  if (isNumber || (type === "boolean" && /^(?:true|false)$/i.test(text)))
    return replace(node, text.toLowerCase(), `removed the quotes from ${name}`);
  if (type === "array" && !(key.name === "disk-list" ? /[\s,;]/ : /\n/).test(text))
    return replace(node, `[${source.slice(...node.range)}]`, `made ${name} a list`);
  const word = mendedWord(key, text, release);
  return word === undefined || word === text
    ? undefined
    : replace(node, `"${word}"`, `changed ${name} to ${quote(word)}`);
}

/** Older releases took `from-dhcp` for granted. */
function addSource(network: KeyNode, source: string): Edit | undefined {
  const names = [...network.children.keys()].map((name) => looseForm(String(name)));
  if (["source", ...STATIC_KEYS].some((name) => names.includes(name))) return undefined;
  const header = network.mentions
    .map(({ parent }) => parent)
    .find(
      (key) =>
        key?.type === "TOMLKey" &&
        key.parent.type === "TOMLTable" &&
        key.parent.kind === "standard" &&
        key.keys.length === 1,
    );
  if (!header) return undefined;
  const end = source.indexOf("\n", header.range[1]);
  return {
    start: end,
    end,
    text: '\nsource = "from-dhcp"',
    line: header.loc.start.line,
    message: 'added source = "from-dhcp"',
  };
}

/** What to change in a table, and below it, for a release. `source` ends with a line break. */
export function editsFor(table: KeyNode, parent: Key, source: string, release: Release): Edit[] {
  const known = parent.children;
  if (!known) return [];
  const entries = [...table.children].map(([written, node]) => ({
    written,
    node,
    key: known.get(sameWord(String(written), known.keys()) ?? ""),
  }));
  const uses = new Map<Key | undefined, number>();
  for (const { key } of entries) uses.set(key, (uses.get(key) ?? 0) + 1);
  const edits: (Edit | Edit[] | undefined)[] = [];
  for (const { written, node, key } of entries) {
    // Of a key that is given twice, only its author knows which one counts.
    if (!key || uses.get(key) !== 1) continue;
    const spelling = spellingFor(key, release);
    if (written !== spelling)
      edits.push(
        node.mentions.map((mention) =>
          replace(mention, spelling, `renamed ${quote(String(written))} to ${quote(spelling)}`),
        ),
      );
    if (key.name === "network" && supports(release, "network-source-required")) edits.push(addSource(node, source));
    edits.push(node.value && mendValue(key, node.value, source, release), editsFor(node, key, source, release));
  }
  return edits.flatMap((edit) => edit ?? []);
}
