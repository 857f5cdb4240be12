import { type Command, Option } from "commander";
import { asFailure } from "../../fetch-answer/files.js";
import type { Answer } from "../../schemas/answer.js";
import { type Diagnostic, hasErrors, inFile, printable } from "../../schemas/diagnostic.js";
import { redactAnswer } from "../../schemas/redact.js";
import { validateDocument } from "../../schemas/validate.js";
import { displayName, readDocument, releaseOption, type Target, targetOf } from "../answers/inputs.js";
import { print, printDiagnostics, printJson } from "../cli/output.js";

interface Options {
  release?: string;
  iso?: string;
  strict?: boolean;
  debug?: boolean;
  verifyRootPassword?: boolean;
  json?: boolean;
}

/** A further check of an answer that is valid by itself. */
type Check = (answer: Answer) => Diagnostic[] | Promise<Diagnostic[]>;

async function passwordCheck(): Promise<Check> {
  const { checkRootPassword, readPassword } = await import("../answers/verify-password.js");
  let password: Promise<string> | undefined;
  return async (answer) => {
    password ??= readPassword("Root password to verify");
    return checkRootPassword(answer, await password);
  };
}

async function validateFile(
  path: string,
  { release, product }: Target,
  checks: Check[],
): Promise<{ answer?: Answer; diagnostics: readonly Diagnostic[] }> {
  try {
    const document = readDocument(path);
    const { answer, diagnostics } = validateDocument(document, release, { product });
    if (answer) for (const check of checks) diagnostics.push(...document.place(await check(answer)));
    return { answer, diagnostics };
  } catch (thrown) {
    return { diagnostics: asFailure(thrown).diagnostics };
  }
}

function summary(file: string, ok: boolean, diagnostics: readonly Diagnostic[], { release }: Target): string {
  const count = (severity: string): string[] => {
    const { length } = diagnostics.filter((diagnostic) => diagnostic.severity === severity);
    return length === 0 ? [] : [`${length} ${severity}${length === 1 ? "" : "s"}`];
  };
  const counts = [...count("error"), ...count("warning")].join(" and ");
  const verdict = ok ? "parsed successfully" : hasErrors(diagnostics) ? "refused" : "refused by --strict";
  return printable(`${file}: ${verdict} for release ${release}${counts && `, with ${counts}`}`);
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  if (paths.filter((path) => path === "-").length + Number(options.verifyRootPassword ?? 0) > 1 && paths.includes("-"))
    command.error("error: standard input can be read only once, for one answer or for the password");
  const iso =
    options.iso === undefined ? undefined : (await import("../answers/iso-target.js")).readIsoTarget(options.iso);
  const target = iso ?? targetOf(command, options.release);
  const checks = [...(iso ? [iso.check] : []), ...(options.verifyRootPassword ? [await passwordCheck()] : [])];
  const all = [...target.diagnostics];
  const files = [];
  if (!options.json) printDiagnostics(target.diagnostics);
  for (const path of paths) {
    const file = displayName(path);
    const result = await validateFile(path, target, checks);
    const diagnostics = inFile(file, result.diagnostics);
    const counted = [...target.diagnostics, ...diagnostics];
    const ok = options.strict ? counted.length === 0 : !hasErrors(counted);
    const answer = options.debug && result.answer ? redactAnswer(result.answer) : undefined;
    files.push({ file, ok, answer });
    all.push(...diagnostics);
    if (!ok) process.exitCode = 1;
    if (options.json) continue;
    printDiagnostics(diagnostics);
    if (answer) printJson(answer);
    if (ok) print(summary(file, ok, counted, target));
    else process.stderr.write(`${summary(file, ok, counted, target)}\n`);
  }
  if (options.json) printJson({ ok: files.every(({ ok }) => ok), release: target.release, files, diagnostics: all });
}

export function define(command: Command): void {
  command
    .argument("<files...>", "answer files; - reads standard input")
    .addOption(releaseOption())
    .addOption(new Option("--iso <file>", "take the product and release from this ISO").conflicts("release"))
    .option("--strict", "fail on warnings too")
    .option("-d, --debug", "print each answer as it was understood, without secrets")
    .option("--verify-root-password", "ask for the root password, or read it from a pipe, and compare it")
    .option("--json", "print the result as JSON")
    .action(run);
}
