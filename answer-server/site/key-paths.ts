// Reading and changing the nested tables of an answer by key path.
import type { KeyPath } from "../../schemas/diagnostic.js";
import { isTable, type Table, valueAt } from "../../schemas/values.js";

export function copyValue<Value>(value: Value): Value {
  if (!isTable(value)) return Array.isArray(value) ? (value.map(copyValue) as Value) : value;
  const copy: Table = {};
  for (const key of Object.keys(value)) copy[key] = copyValue(value[key]);
  return copy as Value;
}

/** Sets a value in place, and makes the tables on the way. */
export function putValue(root: Table, path: KeyPath, value: unknown): void {
  let table = root;
  for (const key of path.slice(0, -1)) {
    if (typeof valueAt(table, [key]) !== "object") table[key] = {};
    table = table[key] as Table;
  }
  table[path.at(-1) ?? ""] = value;
}

/** A copy with one value set, or removed by `undefined`. Only the tables on the way are copied. */
export function withValue<Root>(root: Root, [key, ...rest]: KeyPath, value: unknown): Root {
  if (key === undefined) return value as Root;
  if (Array.isArray(root) && typeof key === "number") return root.with(key, withValue(root[key], rest, value)) as Root;
  const table: Table = isTable(root) ? root : {};
  if (value === undefined && valueAt(table, [key, ...rest]) === undefined) return root;
  const inner = withValue(table[key], rest, value);
  // Every request comes here, and adding a key to a spread copy is many times slower than this.
  if (inner !== undefined) return Object.assign({}, table, { [key]: inner }) as Root;
  const others: Table = {};
  for (const name of Object.keys(table)) if (name !== key) others[name] = table[name];
  return others as Root;
}

/** Every value that is no table, with its path. With `intoLists`, the items of lists one by one. */
export function leaves(value: unknown, intoLists = false, path: KeyPath = []): [KeyPath, unknown][] {
  if (intoLists && Array.isArray(value))
    return value.flatMap((item, index) => leaves(item, intoLists, [...path, index]));
  return isTable(value)
    ? Object.entries(value).flatMap(([key, item]) => leaves(item, intoLists, [...path, key]))
    : [[path, value]];
}
