import type { ErrorObject } from "ajv";
import { type Diagnostic, error, type KeyPath } from "./diagnostic.js";
import { didYouMean, listOf, quote } from "./suggest.js";
import { isTable, own, type Table } from "./values.js";

/** A compiled ajv validator. Compile with `allErrors`, so that all problems come at once. */
export type ShapeValidator = ((value: unknown) => boolean) & { errors?: ErrorObject[] | null };

export const MAX_SHAPE_ERRORS = 200;
const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  integer: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a table",
  null: "null",
};
const TYPE_HINTS: Record<string, string> = {
  string: "write one value, in double quotes",
  number: "write a plain number, with no quotes and no unit",
  integer: "write digits only, with no quotes and no unit",
  boolean: "write true or false, with no quotes",
  array: 'write it in brackets, such as ["a", "b"]',
  object: "write one line for each entry, such as table.key = value",
};

/** Follows a JSON pointer, whose steps into lists become numbers. */
function follow(root: unknown, pointer: string): { path: KeyPath; found: unknown } {
  const path: (string | number)[] = [];
  let found = root;
  for (const step of pointer.split("/").slice(1)) {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    path.push(Array.isArray(found) ? Number(key) : key);
    found = typeof found === "object" && found !== null ? own(found as Table, key) : undefined;
  }
  return { path, found };
}

function wrongType(path: KeyPath, types: string[], found: unknown): Diagnostic {
  const kind = Array.isArray(found) ? "array" : found === null ? "null" : typeof found;
  const given = typeof found === "number" && !Number.isFinite(found) ? String(found) : (TYPE_NAMES[kind] ?? "nothing");
  const wanted = listOf(
    types.map((type) => TYPE_NAMES[type] ?? type),
    "or",
  );
  return error("wrong-type", path, `expected ${wanted}, found ${given}`, TYPE_HINTS[types[0] ?? ""]);
}

/** The error for a value outside a fixed set. Such a value is no secret, so it is quoted. */
function wrongChoice(path: KeyPath, found: unknown, choices: readonly unknown[]): Diagnostic {
  const names = choices.map(String);
  if (typeof found !== "string")
    return error(
      "wrong-type",
      path,
      "this is not one of the choices",
      `use ${listOf(
        choices.map((choice) => JSON.stringify(choice)),
        "or",
      )}`,
    );
  const hint = didYouMean(found, names) ?? `use ${listOf(names.map(quote), "or")}`;
  return error("invalid-value", path, `${quote(found)} is not one of the choices`, hint);
}

function describe(problem: ErrorObject, value: unknown, schema: unknown): Diagnostic {
  const { keyword, params } = problem;
  const { path, found } = follow(value, problem.instancePath);
  const parent =
    problem.parentSchema ?? follow(schema, decodeURIComponent(problem.schemaPath).replace(/\/[^/]*$/, "")).found;
  const rule: Table = isTable(parent) ? parent : {};
  switch (keyword) {
    case "required": {
      const choices = own(own(rule.properties as Record<string, Table>, params.missingProperty), "enum");
      const hint = Array.isArray(choices)
        ? `add it, with ${listOf(
            choices.map((choice) => quote(String(choice))),
            "or",
          )}`
        : "add it";
      return error(
        "missing-key",
        [...path, params.missingProperty],
        `${quote(params.missingProperty)} is required`,
        hint,
      );
    }
    case "additionalProperties": {
      const known = Object.keys(rule.properties ?? {});
      const hint =
        didYouMean(params.additionalProperty, known) ??
        `remove it${known.length ? `; known here: ${known.join(", ")}` : ""}`;
      return error("unknown-key", [...path, params.additionalProperty], "unknown key", hint);
    }
    case "type":
      return Array.isArray(rule.enum)
        ? wrongChoice(path, found, rule.enum)
        : wrongType(path, String(params.type).split(","), found);
    case "enum":
    case "const":
      return wrongChoice(path, found, params.allowedValues ?? [params.allowedValue]);
    case "anyOf":
    case "oneOf": {
      const branches = (rule[keyword] ?? []) as Table[];
      if (branches.length > 0 && branches.every((branch) => "const" in branch))
        return wrongChoice(
          path,
          found,
          branches.map((branch) => branch.const),
        );
      const forms = listOf([...new Set(branches.flatMap(({ type }) => TYPE_NAMES[String(type)] ?? []))], "or");
      return error(
        "wrong-type",
        path,
        `the value fits none of the allowed forms${forms && ` (${forms})`}`,
        rule.description as string | undefined,
      );
    }
    case "minimum":
    case "maximum":
      return error(
        "out-of-range",
        path,
        `the number is too ${keyword === "minimum" ? "small" : "large"}`,
        `use ${params.limit} or ${keyword === "minimum" ? "more" : "less"}`,
      );
    default:
      return error(
        "invalid-value",
        path,
        `the value ${problem.message ?? "is not valid"}`,
        rule.description as string | undefined,
      );
  }
}

/**
 * Runs `validate`, which was compiled from `schema`, and turns what it finds into diagnostics, one for each place.
 * They quote no free text. `TomlDocument.place` adds positions.
 */
export function checkShape(validate: ShapeValidator, schema: unknown, value: unknown): Diagnostic[] {
  if (validate(value)) return [];
  const byPlace = new Map<string, Diagnostic>();
  for (const problem of validate.errors ?? []) {
    if (byPlace.size >= MAX_SHAPE_ERRORS) break;
    if (problem.keyword === "if" || /\/(anyOf|oneOf)\/\d+\//.test(problem.schemaPath)) continue;
    const diagnostic = describe(problem, value, schema);
    const place = JSON.stringify(diagnostic.path);
    if (!byPlace.has(place)) byPlace.set(place, diagnostic);
  }
  return byPlace.size > 0 ? [...byPlace.values()] : [error("invalid-value", [], "the document has the wrong shape")];
}
