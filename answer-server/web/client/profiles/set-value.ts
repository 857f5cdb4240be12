// Changes one value in a TOML text. All else stays as it was written, every comment included.
import { type AST, parseTOML } from "toml-eslint-parser";
import { parseToml } from "../../../../schemas/toml.js";
import { indexKeys, type KeyNode } from "../../../../schemas/toml-positions.js";
import { isTable, type Table, valueAt } from "../../../../schemas/values.js";

type Path = readonly string[];

function quoted(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

function keyText(path: Path): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : quoted(key))).join(".");
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (!isTable(value)) return typeof value === "string" ? quoted(value) : String(value);
  return `{ ${Object.entries(value)
    .map(([key, item]) => `${keyText([key])} = ${literal(item)}`)
    .join(", ")} }`;
}

/** The path as this document spells it, with dashes or underscores. */
export function spelledPath(document: Table, path: Path): string[] {
  const spelled: string[] = [];
  for (const key of path) {
    const old = key.replaceAll("-", "_");
    spelled.push(valueAt(document, [...spelled, old]) === undefined ? key : old);
  }
  return spelled;
}

/** A table that loses its last key goes too. */
function changed(old: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return value;
  if (!isTable(old) && value === undefined) return old;
  const table: Table = isTable(old) ? old : {};
  const entries = Object.entries({ ...table, [key]: changed(table[key], rest, value) });
  const kept = entries.filter(([, item]) => item !== undefined);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

/** Leaves the comments inside and behind it, and no empty line. */
function remove(text: string, tree: AST.TOMLProgram, [start, end]: readonly [number, number]): string {
  const inside = tree.comments.filter(({ range }) => range[0] > start && range[1] < end);
  const before = text.slice(0, start).replace(/[ \t]+$/, "");
  const after = text.slice(end).replace(/^[ \t]*\n?/, "");
  return before + inside.map(({ range }) => `${text.slice(...range)}\n`).join("") + after;
}

function insertAfter(text: string, offset: number, line: string): string {
  const end = `${text}\n`.indexOf("\n", offset);
  return `${text.slice(0, end)}\n${line}${text.slice(end) || "\n"}`;
}

function insert(text: string, tree: AST.TOMLProgram, path: Path, value: unknown): string {
  const entry = (depth: number): string => `${keyText(path.slice(depth))} = ${literal(value)}`;
  const { body } = tree.body[0];
  const [table] = body
    .filter((item) => item.type === "TOMLTable")
    .filter(({ resolvedKey }) => resolvedKey.every((key, index) => key === path[index]))
    .sort((a, b) => b.resolvedKey.length - a.resolvedKey.length);
  if (table) return insertAfter(text, table.range[1], entry(table.resolvedKey.length));

  const loose = body.filter((item) => item.type === "TOMLKeyValue");
  const isDotted = loose.some(
    ({
      key: {
        keys: [first],
      },
    }) => (first?.type === "TOMLBare" ? first.name : first?.value) === path[0],
  );
  if (path.length > 1 && !isDotted)
    return `${text.trimEnd()}${text.trim() && "\n\n"}[${keyText(path.slice(0, 1))}]\n${entry(1)}\n`;
  const last = loose.at(-1);
  if (last) return insertAfter(text, last.range[1], entry(0));
  // Below the file's opening remark, but above any section that is only commented out.
  const opening = /^(?:#(?!\s*\[).*\n)+\n/.exec(text)?.[0] ?? "";
  return `${opening}${entry(0)}\n\n${text.slice(opening.length)}`;
}

/** These are an error when they are empty. */
function mustNotBeEmpty({ resolvedKey }: AST.TOMLTable): boolean {
  return resolvedKey.length > 1 || resolvedKey[0] === "first-boot";
}

function rewrite(text: string, document: Table, path: Path, value: unknown): string {
  const tree = parseTOML(text, { tomlVersion: "1.0" });
  let node: KeyNode | undefined = indexKeys(tree);
  for (const [index, key] of path.entries()) {
    node = node?.children.get(key);
    if (!node?.value) continue;
    // The value itself, or the inline table that holds it.
    const fresh = changed(valueAt(document, path.slice(0, index + 1)), path.slice(index + 1), value);
    const { range, parent } = node.value;
    if (fresh !== undefined) {
      const comments = tree.comments.filter((comment) => comment.range[0] > range[0] && comment.range[1] < range[1]);
      const lineStart = text.lastIndexOf("\n", parent.range[0]) + 1;
      const lifted = comments.map((comment) => `${text.slice(...comment.range)}\n`).join("");
      return (
        text.slice(0, lineStart) + lifted + text.slice(lineStart, range[0]) + literal(fresh) + text.slice(range[1])
      );
    }
    const table = parent.parent;
    const isLast = table?.type === "TOMLTable" && table.body.length === 1 && mustNotBeEmpty(table);
    return remove(text, tree, isLast ? table.range : parent.range);
  }
  return value === undefined ? text : insert(text, tree, path, value);
}

/** `undefined` removes the key. Returns nothing if the text does not parse, or has no place for the value. */
export function setValue(text: string, path: Path, value: unknown): string | undefined {
  const document = parseToml(text).value;
  if (!document) return undefined;
  const spelled = spelledPath(document, path);
  const holds = (table: Table | undefined): boolean =>
    table !== undefined && JSON.stringify(valueAt(table, spelled)) === JSON.stringify(value);
  if (holds(document)) return text;
  const result = rewrite(text, document, spelled, value);
  return holds(parseToml(result).value) ? result : undefined;
}
