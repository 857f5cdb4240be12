import type { AST } from "toml-eslint-parser";
import type { Diagnostic, KeyPath } from "./diagnostic.js";

type Position = NonNullable<Diagnostic["position"]>;

/** A key of a document, with the places that spell it and its value. */
export interface KeyNode {
  /** A table's name is written once for each dotted key and header that passes through it. */
  mentions: AST.TOMLNode[];
  value?: AST.TOMLContentNode;
  children: Map<string | number, KeyNode>;
}

function childOf(parent: KeyNode, key: string | number, mention: AST.TOMLNode): KeyNode {
  const child: KeyNode = parent.children.get(key) ?? { mentions: [], children: new Map() };
  parent.children.set(key, child);
  child.mentions.push(mention);
  return child;
}

function addValue(node: KeyNode, value: AST.TOMLContentNode): void {
  node.value = value;
  if (value.type === "TOMLInlineTable") for (const entry of value.body) addEntry(node, entry);
  if (value.type === "TOMLArray") {
    for (const [index, item] of value.elements.entries()) addValue(childOf(node, index, item), item);
  }
}

function addEntry(table: KeyNode, { key, value }: AST.TOMLKeyValue): void {
  let node = table;
  for (const part of key.keys) node = childOf(node, part.type === "TOMLBare" ? part.name : part.value, part);
  addValue(node, value);
}

function addTable(root: KeyNode, { key, resolvedKey, body }: AST.TOMLTable): void {
  let node = root;
  let written = 0;
  for (const part of resolvedKey) node = childOf(node, part, (typeof part === "string" && key.keys[written++]) || key);
  for (const entry of body) addEntry(node, entry);
}

export function indexKeys(program: AST.TOMLProgram): KeyNode {
  const root: KeyNode = { mentions: [], children: new Map() };
  for (const item of program.body[0].body) {
    if (item.type === "TOMLTable") addTable(root, item);
    else addEntry(root, item);
  }
  return root;
}

export function positionOf(root: KeyNode, path: KeyPath): Position {
  let node = root;
  for (const key of path) {
    const child = node.children.get(key) ?? node.children.get(String(key).replaceAll("-", "_"));
    if (!child) break;
    node = child;
  }
  const { line, column } = node.mentions[0]?.loc.start ?? { line: 1, column: 0 };
  return { line, column: column + 1 };
}
