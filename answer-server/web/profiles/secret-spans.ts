// Where a profile's text holds secrets: in values, in settings that are commented out, and in a file that does not parse.
import { type AST, parseTOML } from "toml-eslint-parser";
import type { KeyPath } from "../../../schemas/diagnostic.js";
import { type Key, ROOT_KEY } from "../../../schemas/keys.js";
import { redactAnswer, redactUrl } from "../../../schemas/redact.js";
import { parseToml } from "../../../schemas/toml.js";
import { indexKeys, type KeyNode } from "../../../schemas/toml-positions.js";
import { valueAt } from "../../../schemas/values.js";
import { withValue } from "../../site/key-paths.js";

export type Span = readonly [start: number, end: number];

/** The entries of a profile that are no part of an answer. */
const SITE_KEYS = ["extends", "unset", "match", "assign", "select"];
const SECRET_NAME = /pass|pwd|secret|token|[-_]keys?$/i;
/** It names a secret, and holds none. */
const REFERENCE = /^\{\{\s*(secrets|vars)\.\w+\s*\}\}$/;

export function isSecret(path: KeyPath, value: unknown): boolean {
  if (Array.isArray(value)) return value.some((item, index) => isSecret([...path, index], item));
  if (typeof value === "string" && REFERENCE.test(value)) return false;
  const keys = path.filter((key) => typeof key === "string");
  const name = keys.at(-1) ?? "";
  // [match] takes a token's name, but people paste the whole token.
  if (keys[0] === "match" && name === "token") return String(value).includes(":");
  if (SITE_KEYS.includes(keys[0] ?? "")) return SECRET_NAME.test(name) || (name === "url" && hasCredentials(value));
  if (keys.join(".") === "first-boot.file") return false;
  return valueAt(redactAnswer(withValue({}, keys, value)), keys) !== value;
}

function hasCredentials(url: unknown): boolean {
  return redactUrl(String(url)) !== url;
}

function valueSpans(node: KeyNode, path: KeyPath): Span[] {
  if (node.value?.type === "TOMLValue") return isSecret(path, node.value.value) ? [node.value.range] : [];
  return [...node.children].flatMap(([key, child]) => valueSpans(child, [...path, key]));
}

const SETTING = /([\w-]{1,64})["']?[ \t]{0,64}[=:][ \t]*(?=\S)/g;
const QUOTED = /^(?:"(?:[^"\\]|\\.)*"|'[^']*')(?=[ \t]*(?:#|$))/;
const QUOTED_LIST = /^\[(?:[ ,]*"[^"\\]*")*[ ,]*\](?=[ \t]*(?:#|$))/;
const SECRET_BY_LOOK = /\$(?:\d|g?y|2[aby])\$\S{8,}|https?:\/\/[^\s"']+/g;

/** `rest` follows a secret's name. A list keeps its shape, so that it still works once its `#` is taken away. */
function settingSpans(rest: string, offset: number): Span[] {
  const list = QUOTED_LIST.exec(rest)?.[0];
  if (list)
    return [...list.matchAll(/"[^"]*"/g)].map(({ 0: item, index }) => [offset + index, offset + index + item.length]);
  const value = QUOTED.exec(rest)?.[0] ?? rest;
  return value && !REFERENCE.test(value.slice(1, -1)) ? [[offset, offset + value.length]] : [];
}

/** In one line that is no TOML, such as a comment: what follows a secret's name, and what looks like one. */
function lineSpans(line: string, offset: number): Span[] {
  const setting = [...line.matchAll(SETTING)].find(([, name = ""]) => SECRET_NAME.test(name));
  const start = setting ? setting.index + setting[0].length : line.length;
  const spans = [...line.slice(0, start).matchAll(SECRET_BY_LOOK)]
    .filter(([found]) => found.startsWith("$") || hasCredentials(found))
    .map(({ 0: found, index }): Span => {
      const isQuoted = line[index - 1] === '"' && line[index + found.length] === '"';
      return [offset + index - Number(isQuoted), offset + index + found.length + Number(isQuoted)];
    });
  return [...spans, ...settingSpans(line.slice(start), offset + start)];
}

function spellings({ children }: Key): string[] {
  return [...(children ?? [])].flatMap(([spelling, key]) => [spelling, ...spellings(key)]);
}

const PLAIN_NAMES = new Set([
  ...spellings(ROOT_KEY).filter((name) => !SECRET_NAME.test(name)),
  ...SITE_KEYS,
  ...["pool", "nic", "iso", "reinstall", "mac", "count", "order", "file"],
]);

/** With no syntax to go by, a line is hidden unless it is plainly harmless. */
function brokenLineSpans(line: string, offset: number): Span[] {
  if (/^\s*(?:$|#|\[[\w.-]*\]?\s*$|\]\s*$)/.test(line)) return lineSpans(line, offset);
  const [lead = "", name] = /^\s*(?:["']?([\w.-]+)["']?\s*[=:]\s*)?/.exec(line) ?? [];
  const isPlain = name && (PLAIN_NAMES.has(name.split(".").at(-1) ?? "") || /^(dmi\.|ID_|DEV)/.test(name));
  if (isPlain) return lineSpans(line, offset);
  const rest = line.slice(lead.length);
  return /^\[?\s*$/.test(rest) || REFERENCE.test(rest.slice(1, -1))
    ? []
    : [[offset + lead.length, offset + line.length]];
}

function parse(text: string): AST.TOMLProgram | undefined {
  // The first parser refuses what is too large or too deep for the second.
  return parseToml(text).value && parseTOML(text, { tomlVersion: "1.0" });
}

/** In the order of the text, which has LF line ends. They do not overlap. */
export function findSecretSpans(text: string): Span[] {
  const tree = parse(text);
  const spans = tree
    ? [
        ...valueSpans(indexKeys(tree), []),
        ...tree.comments.flatMap(({ range }) => lineSpans(text.slice(...range), range[0])),
      ]
    : [...text.matchAll(/[^\n]+/g)].flatMap(({ 0: line, index }) => brokenLineSpans(line, index));
  return spans.sort((a, b) => a[0] - b[0]);
}
