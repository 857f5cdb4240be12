import type { KeyPath } from "../../schemas/diagnostic.js";
import type { Context } from "./context.js";
import type { CaseDefinition } from "./definition.js";
import type { Fixture, TestCase } from "./suite.js";

const MAX_CASES = 10_000;
const MAX_PARAMETERS = 64;
const DEFAULT_TEST_TIMEOUT = 600;
const NO_FIXTURE: Fixture = { name: "", hosts: [], layers: [] };

type Variant = Pick<TestCase, "parameters"> & { labels: string[] };

/** Every combination of the values of the lists; none if there are more than `room`. */
function expand(
  table: NonNullable<CaseDefinition["test-params"]>,
  path: KeyPath,
  room: number,
  context: Context,
): Variant[] {
  context.checkNames(path, table);
  const columns = Object.entries(table).map(([key, value]) => ({
    key,
    isList: Array.isArray(value),
    values: [value].flat().map(String),
  }));
  for (const { key, values } of columns) {
    const refuse = (message: string, hint: string): undefined =>
      context.error("invalid-value", [...path, key], message, hint);
    if (values.length === 0) refuse("an empty list makes no case", "add a value");
    if (new Set(values).size < values.length) refuse("a value comes twice", "remove one");
    if (values.some((value) => value.includes("\0")))
      refuse("the environment cannot hold a NUL character", "remove it");
  }
  if (
    columns.length > MAX_PARAMETERS ||
    columns.reduce((count, { values }) => count * (values.length || 1), 1) > room
  ) {
    const message = `a suite holds up to ${MAX_CASES} cases, of up to ${MAX_PARAMETERS} parameters`;
    context.error("too-many", path, message, "shorten the lists, or split the suite");
    return [];
  }
  return columns.reduce<Variant[]>(
    (variants, { key, isList, values }) =>
      variants.flatMap(({ parameters, labels }) =>
        values.map((value) => ({
          parameters: { ...parameters, [key]: value },
          labels: isList ? [...labels, `${key}=${value}`] : labels,
        })),
      ),
    [{ parameters: {}, labels: [] }],
  );
}

export function resolveCases(
  definitions: Record<string, CaseDefinition>,
  fixtures: ReadonlyMap<string, Fixture>,
  context: Context,
): TestCase[] {
  context.checkNames(["testcase"], definitions);
  if (Object.keys(definitions).length === 0) {
    context.error("no-cases", [], "the suite has no test case", "add [testcase.NAME] with a `test-exec`");
  }
  const cases: TestCase[] = [];
  for (const [baseName, definition] of Object.entries(definitions)) {
    const path = ["testcase", baseName];
    const {
      "test-timeout": timeout = DEFAULT_TEST_TIMEOUT,
      "skip-if": predicate,
      fixture: named,
      tags = [],
    } = definition;
    const fixture =
      (named !== undefined && context.lookUp("fixture", fixtures, named, [...path, "fixture"])) || NO_FIXTURE;
    const script = context.script(definition["test-exec"], [...path, "test-exec"], timeout);
    const skipIf = predicate === undefined ? undefined : context.script(predicate, [...path, "skip-if"], timeout);
    const room = MAX_CASES - cases.length;
    for (const { parameters, labels } of expand(
      definition["test-params"] ?? {},
      [...path, "test-params"],
      room,
      context,
    )) {
      const name = labels.length > 0 ? `${baseName}[${labels.join(",")}]` : baseName;
      cases.push({ name, baseName, fixture, script, skipIf, parameters, tags });
    }
  }
  return cases;
}
