// One answer file of the site, as it is written.
import Type from "typebox";
import { type Diagnostic, error, inFile } from "../../schemas/diagnostic.js";
import { normalizeKeys } from "../../schemas/keys.js";
import { parseToml } from "../../schemas/toml.js";
import { isTable, type Table } from "../../schemas/values.js";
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
