import { dirname, resolve } from "node:path";
import { shapeCheck } from "../../answer-server/site/shape.js";
import { asFailure, readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, error, hasErrors, inFile } from "../../schemas/diagnostic.js";
import { parseToml } from "../../schemas/toml.js";
import { resolveCases } from "./cases.js";
import { Context } from "./context.js";
import { loadCredentials } from "./credentials.js";
import { type SuiteDefinition, SuiteShape } from "./definition.js";
import { resolveFixtures, unusedFixtures } from "./fixtures.js";
import { resolveHosts } from "./hosts.js";
import { resolveNetwork } from "./network.js";
import type { Suite } from "./suite.js";

const MAX_TABLES = { host: 256, fixture: 256 } as const;
const checkShape = shapeCheck(SuiteShape);

function checkCounts(definition: SuiteDefinition): Diagnostic[] {
  return (["host", "fixture"] as const)
    .filter((kind) => Object.keys(definition[kind] ?? {}).length > MAX_TABLES[kind])
    .map((kind) => error("too-many", [kind], `a suite holds up to ${MAX_TABLES[kind]} of these`, "split the suite"));
}

/** Reads a suite, and checks all that can be known without running it. `suite` is absent if there is an error. */
export async function loadSuite(
  file: string,
  credentialsFile?: string,
): Promise<{ suite?: Suite; diagnostics: Diagnostic[] }> {
  const document = parseToml(readLimited(file));
  if (!document.value) return { diagnostics: inFile(file, document.diagnostics) };
  const place = (found: Diagnostic[]): Diagnostic[] =>
    found.flatMap((diagnostic) => (diagnostic.file ? diagnostic : inFile(file, document.place([diagnostic]))));
  const definition = document.value as SuiteDefinition;
  const flaws = checkShape(definition);
  if (flaws.length === 0) flaws.push(...checkCounts(definition));
  if (flaws.length > 0) return { diagnostics: place(flaws) };

  const context = new Context(dirname(resolve(file)));
  const network = resolveNetwork(definition.network ?? {}, context);
  const hosts = await resolveHosts(definition.host ?? {}, network.address, context);
  const fixtures = resolveFixtures(definition.fixture ?? {}, hosts, network, context);
  const cases = resolveCases(definition.testcase ?? {}, fixtures, context);
  const credentials = credentialsFile ?? (definition.credentials && resolve(context.folder, definition.credentials));
  try {
    if (credentials) context.diagnostics.push(...loadCredentials(credentials, hosts));
  } catch (thrown) {
    context.diagnostics.push(...asFailure(thrown, credentials).diagnostics);
  }
  if (!hasErrors(context.diagnostics)) context.diagnostics.push(...unusedFixtures(fixtures.values(), cases));
  const diagnostics = place(context.diagnostics);
  if (hasErrors(diagnostics)) return { diagnostics };
  return { suite: { file, folder: context.folder, network, hosts: [...hosts.values()], cases }, diagnostics };
}
