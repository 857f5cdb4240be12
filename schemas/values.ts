/** A TOML table or a JSON object whose shape is not checked yet. */
export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A lookup by a key from outside, to which `constructor` means nothing. */
export function own<Value>(table: Readonly<Record<string, Value>> | undefined, key: string): Value | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

/** A shallow copy without the entries that are `undefined`. */
export function defined<Shape extends object>(value: Shape): Shape {
  return Object.fromEntries(Object.entries(value).filter(([, entry]) => entry !== undefined)) as Shape;
}

/** The order of plain strings, whatever the locale: "10" comes before "2". */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** What lies at a path of keys and list positions, if anything. */
export function valueAt(root: unknown, path: readonly (string | number)[]): unknown {
  let value = root;
  for (const step of path)
    value = typeof value === "object" && value !== null ? own(value as Table, String(step)) : undefined;
  return value;
}
