import { type Key, ROOT_KEY } from "./keys.js";
import { isTable, type Table } from "./values.js";

export const REDACTED = "<redacted>";

const SECRET_KEYS = new Set([
  "root-password",
  "root-password-hashed",
  "root-ssh-keys",
  "subscription-key",
  "auth-token",
]);
const URL_PARTS = /^(https?:\/\/)([^/?#]*)([^?#]*)(.*)$/is;
const HOST = /^(?:[\w.-]+|\[[0-9a-f:.]+\])(?::\d{1,5})?$/i;
/** A path segment that reads as a word or a file name. Others may be tokens. */
const PLAIN_SEGMENT = /^(?:[a-z]{1,12}\d{0,2}(?:[._-][a-z]{1,12}\d{0,2}){0,3})?$/;
const BEFORE_A_TOKEN = /^(?:answer|report|token|key|secret|hooks?|webhooks?)$/;

/** Hides a URL's user, password, query and fragment, and each part of its path that is not a plain word. */
export function redactUrl(url: string): string {
  const [, scheme, authority = "", path = "", rest = ""] = URL_PARTS.exec(url) ?? [];
  const host = authority.slice(authority.lastIndexOf("@") + 1);
  // A later @ may end a password that holds a slash, and then the "host" is a part of that password.
  if (!scheme || !HOST.test(host) || `${path}${rest}`.includes("@")) return `${scheme ?? ""}${REDACTED}`;
  const segments = path
    .split("/")
    .map((segment, index, all) =>
      PLAIN_SEGMENT.test(segment) && !(segment && BEFORE_A_TOKEN.test(all[index - 1] ?? "")) ? segment : REDACTED,
    );
  return `${scheme}${host === authority ? "" : `${REDACTED}@`}${host}${segments.join("/")}${rest && `${rest[0]}${REDACTED}`}`;
}

function redactValue(value: unknown, key: Key | undefined): unknown {
  if (!key || SECRET_KEYS.has(key.name)) return Array.isArray(value) ? value.map(() => REDACTED) : REDACTED;
  if (key.name === "url") return typeof value === "string" ? redactUrl(value) : REDACTED;
  if (isTable(value))
    return key.children ? redactTable(value, key) : key.schema.type === "object" ? redactPatterns(value) : REDACTED;
  if (Array.isArray(value)) return value.map((item) => (typeof item === "object" || key.children ? REDACTED : item));
  return key.schema.type === "object" ? REDACTED : value;
}

/** A secret that is written below a filter's or mapping's header ends up in that table. */
function redactPatterns(table: Table): Table {
  const isPlain = (name: string, value: unknown): boolean =>
    typeof value === "string" && !/pass|secret|token|key|url/i.test(name);
  return Object.fromEntries(
    Object.entries(table).map(([name, value]) => [name, isPlain(name, value) ? value : REDACTED]),
  );
}

function redactTable(table: Table, parent: Key): Table {
  const result: Table = {};
  for (const name of Object.keys(table)) {
    const value = table[name];
    if (name !== "__proto__" && value !== undefined)
      result[name] = value === null ? null : redactValue(value, parent.children?.get(name));
  }
  return result;
}

/**
 * A copy of an answer without passwords, hashes, keys, tokens and credentials in URLs. The answer may be partial or
 * invalid, and in either spelling. The values of unknown keys are hidden too: one may be a misspelt `root-password`.
 */
export function redactAnswer<Shape extends object>(answer: Shape): Shape {
  return redactTable(answer as Table, ROOT_KEY) as Shape;
}
