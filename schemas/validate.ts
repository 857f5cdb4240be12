import type { Answer } from "./answer.js";
import { type Diagnostic, error, hasErrors } from "./diagnostic.js";
import { schema, validate } from "./generated/answer.js";
import { keysAlong, normalizeKeys } from "./keys.js";
import { NEWEST_RELEASE, type Product, type Release } from "./releases.js";
import type { Draft, RuleContext } from "./rules/context.js";
import { checkDiskSetup } from "./rules/disks.js";
import { checkGlobal } from "./rules/global.js";
import { checkFirstBoot, checkWebhook } from "./rules/hooks.js";
import { checkKey, withAnswerHint } from "./rules/keys.js";
import { checkNetwork } from "./rules/network.js";
import { checkShape, MAX_SHAPE_ERRORS } from "./shape.js";
import { parseToml, type TomlDocument } from "./toml.js";
import { isTable, type Table, valueAt } from "./values.js";

export interface CheckOptions {
  /** Without it, nothing that depends on the product is checked. */
  product?: Product;
}

export interface ValidateOptions extends CheckOptions {
  /** The file will be rewritten with `writeAnswer`, so any spelling of its keys passes, and so does UTF-16. */
  respell?: boolean;
}

export interface AnswerResult {
  /** Absent if the diagnostics hold an error. */
  answer?: Answer;
  diagnostics: Diagnostic[];
}

const RULES = [checkGlobal, checkNetwork, checkDiskSetup, checkWebhook, checkFirstBoot];
/** Past this many findings of one severity, more would help nobody. */
const MAX_FINDINGS = 200;

/** Blanks the value that a shape error is about, so that the rules can trust what is left. */
function blank(value: Table, { code, path }: Diagnostic): void {
  if (code === "unknown-key" || code === "missing-key") return;
  const known = keysAlong(path).at(-1);
  const table = known && valueAt(value, known.path.slice(0, -1));
  if (known && isTable(table)) table[known.name] = undefined;
}

function check(table: Table, release: Release, { product, respell = false }: ValidateOptions): AnswerResult {
  const diagnostics: Diagnostic[] = [];
  const counts = { error: 0, warning: 0 };
  const report = (diagnostic: Diagnostic): void => {
    if (counts[diagnostic.severity]++ < MAX_FINDINGS) diagnostics.push(diagnostic);
  };
  const context: RuleContext = { release, product, respell, report };
  const { value, diagnostics: duplicates } = normalizeKeys(table, (key, written) => checkKey(key, written, context));
  const shapeErrors = checkShape(validate, schema, value);
  for (const problem of duplicates) report(problem);
  for (const problem of shapeErrors) report(withAnswerHint(problem, valueAt(value, problem.path)));
  for (const problem of shapeErrors) blank(value, problem);
  // With the list of shape errors cut short, values of the wrong shape may be left.
  if (shapeErrors.length < MAX_SHAPE_ERRORS) for (const rule of RULES) rule(value as Draft, context);
  if (counts.error > 0) return { diagnostics };
  const answer = value as Answer;
  answer.network.source ??= "from-dhcp";
  return { answer, diagnostics };
}

/**
 * Checks an answer that is a plain value, with keys in either spelling, for a release. What passes can be given to
 * `writeAnswer`. The value is not changed, and the diagnostics have no positions.
 */
export function checkAnswer(
  value: unknown,
  release: Release = NEWEST_RELEASE,
  options: CheckOptions = {},
): AnswerResult {
  if (!isTable(value)) return { diagnostics: [error("wrong-type", [], "an answer is a table of sections")] };
  return check(value, release, { product: options.product, respell: true });
}

/** What is wrong with the way a file is written, and no longer shows in its values. */
function checkNotation({ value, encoding, floats }: TomlDocument, respell: boolean): Diagnostic[] {
  if (respell) return [];
  const diagnostics = floats
    .filter(
      (path) => keysAlong(path)[path.length - 1]?.schema.type === "integer" && Number.isInteger(valueAt(value, path)),
    )
    .map((path) =>
      error("wrong-type", path, "expected a whole number, found one with a point or an exponent", "write digits only"),
    );
  if (encoding !== "utf-8")
    diagnostics.push(
      error(
        "wrong-encoding",
        [],
        "the file is UTF-16, and the installer reads only UTF-8",
        "save it as UTF-8, or run `answerback format --write` on it",
      ),
    );
  return diagnostics;
}

function byPosition({ position: a }: Diagnostic, { position: b }: Diagnostic): number {
  return (a?.line ?? 0) - (b?.line ?? 0) || (a?.column ?? 0) - (b?.column ?? 0);
}

/** `validateAnswer`, for a caller that keeps the document to place further diagnostics. */
export function validateDocument(
  document: TomlDocument,
  release: Release,
  options: ValidateOptions = {},
): AnswerResult {
  if (!document.value) return { diagnostics: document.diagnostics };
  const { answer, diagnostics: found } = check(document.value, release, options);
  const diagnostics = document.place([...checkNotation(document, options.respell ?? false), ...found]).sort(byPosition);
  return hasErrors(diagnostics) ? { diagnostics } : { answer, diagnostics };
}

/**
 * Judges an answer file as the installer of a release would, and also finds what that installer accepts and then
 * fails on. All diagnostics come at once, with positions.
 */
export function validateAnswer(
  source: Uint8Array | string,
  release: Release = NEWEST_RELEASE,
  options: ValidateOptions = {},
): AnswerResult {
  return validateDocument(parseToml(source), release, options);
}
