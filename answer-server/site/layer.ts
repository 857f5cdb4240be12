// One answer file of the site, as it is written.
import Type from "typebox";
import { type Diagnostic, error, inFile, type KeyPath } from "../../schemas/diagnostic.js";
import { normalizeKeys } from "../../schemas/keys.js";
import { parseToml } from "../../schemas/toml.js";
import { isTable, type Table, valueAt } from "../../schemas/values.js";
import { checkDiskRule, DiskRuleShape } from "../answering/select-disks.js";
import { type Condition, compileMatch } from "./match.js";
import { OptionalList, OptionalText, section, shapeCheck } from "./shape.js";

const ExtrasShape = Type.Object({
  extends: OptionalList,
  unset: OptionalList,
  match: Type.Optional(Type.Record(Type.String(), Type.Unknown())),
  assign: section({
    pool: OptionalText,
    nic: OptionalText,
    iso: OptionalText,
    reinstall: Type.Optional(Type.Enum(["when-armed", "always"])),
  }),
  select: section({ disks: DiskRuleShape }),
});
const checkExtras = shapeCheck(ExtrasShape);

/** The entries of a file that are never served. */
export type Extras = Type.Static<typeof ExtrasShape>;

export interface Layer {
  /** Its path in the site. */
  file: string;
  /** The answer's sections in kebab-case, with `assign` and `select`. Templates are not filled in. */
  body: Table;
  extends: readonly string[];
  unset: readonly string[];
  match: readonly Condition[];
  /** Adds this file's name and the positions in it. */
  place(diagnostics: readonly Diagnostic[]): Diagnostic[];
  /** Errors. A layer that has any is empty. */
  diagnostics: readonly Diagnostic[];
}

function dashedKeys(table: unknown): unknown {
  return isTable(table)
    ? Object.fromEntries(Object.entries(table).map(([key, value]) => [key.replaceAll("_", "-"), value]))
    : table;
}

function readLayer(file: string, bytes: Uint8Array): Layer {
  const document = parseToml(bytes);
  const place = (diagnostics: readonly Diagnostic[]): Diagnostic[] => inFile(file, document.place(diagnostics));
  const broken = (diagnostics: readonly Diagnostic[]): Layer => ({
    file,
    body: {},
    extends: [],
    unset: [],
    match: [],
    place,
    diagnostics,
  });
  if (!document.value) return broken(inFile(file, document.diagnostics));
  // An editor that empties a file before it writes would otherwise hand this profile's machines to another.
  if (document.text === "")
    return broken(place([error("empty-file", [], "the file is empty", "finish it, or remove it")]));

  const { extends: parents = [], unset = [], match = {}, assign, select, ...answer } = document.value;
  const disks = isTable(select) ? { ...select, ...(select.disks ? { disks: dashedKeys(select.disks) } : {}) } : select;
  const own = { ...(assign === undefined ? {} : { assign }), ...(select === undefined ? {} : { select: disks }) };
  const extras = { extends: [parents].flat(), unset, match, ...own };
  const problems = checkExtras(extras);
  if (problems.length > 0) return broken(place(problems));

  const checked = extras as Required<Extras>;
  const conditions = compileMatch(checked.match);
  const { value, diagnostics } = normalizeKeys(answer);
  problems.push(
    ...diagnostics,
    ...conditions.filter((entry) => "severity" in entry),
    ...checkDiskRule(checked.select?.disks),
  );
  if (problems.length > 0) return broken(place(problems));
  return {
    file,
    body: { ...value, ...own },
    extends: checked.extends.map((name) => name.replace(/\.toml$/, "")),
    unset: checked.unset,
    match: conditions as Condition[],
    place,
    diagnostics: [],
  };
}

/** A reload gets the same bytes object for a file that did not change. */
const parsed = new WeakMap<Uint8Array, Layer>();

export function parseLayer(file: string, bytes: Uint8Array): Layer {
  const known = parsed.get(bytes);
  const layer = known?.file === file ? known : readLayer(file, bytes);
  parsed.set(bytes, layer);
  return layer;
}

/** A copy with one value set, or removed by `undefined`. Only the tables on the way are copied. */
export function withValue<Root>(root: Root, [key, ...rest]: KeyPath, value: unknown): Root {
  if (key === undefined) return value as Root;
  if (Array.isArray(root) && typeof key === "number") return root.with(key, withValue(root[key], rest, value)) as Root;
  const table: Table = isTable(root) ? root : {};
  if (value === undefined && valueAt(table, [key, ...rest]) === undefined) return root;
  const inner = withValue(table[key], rest, value);
  // Every request comes here several times, and adding a key to a spread copy is many times slower than this.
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
