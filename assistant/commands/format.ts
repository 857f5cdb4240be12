import { type Command, Option } from "commander";
import { asFailure, readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, hasErrors, inFile, printable } from "../../schemas/diagnostic.js";
import { type Change, formatAnswer } from "../../schemas/format.js";
import { displayName, releaseOption, type Target, targetOf } from "../answers/inputs.js";
import { writeAtomically } from "../atomic-file.js";
import { printDiagnostics, printJson } from "../cli/output.js";

interface Options {
  release?: string;
  write?: boolean;
  check?: boolean;
  encoding?: "windows-1252";
  json?: boolean;
}

interface Outcome {
  file: string;
  ok: boolean;
  changes: Change[];
  diagnostics: Diagnostic[];
  /** The formatted answer, unless it is written or only checked. */
  text?: string;
}

async function formatFile(path: string, { release, product }: Target, options: Options): Promise<Outcome> {
  const file = displayName(path);
  try {
    const { text, changes, diagnostics } = formatAnswer(readLimited(path), release, {
      product,
      windows1252: options.encoding !== undefined,
    });
    if (options.write && text !== undefined && changes.length > 0) await writeAtomically(path, text);
    const ok = !hasErrors(diagnostics) && !(options.check && changes.length > 0);
    return {
      file,
      ok,
      changes,
      diagnostics: inFile(file, diagnostics),
      text: options.write || options.check ? undefined : text,
    };
  } catch (thrown) {
    return { file, ok: false, changes: [], diagnostics: inFile(file, asFailure(thrown).diagnostics) };
  }
}

function printOutcome({ file, changes, diagnostics, text }: Outcome, { check }: Options): void {
  if (text !== undefined) process.stdout.write(text);
  for (const { line, message } of changes)
    process.stderr.write(`${printable(`${file}${line ? `:${line}` : ""}: ${check ? "would have " : ""}${message}`)}\n`);
  printDiagnostics(diagnostics);
}

async function run(paths: string[], options: Options, command: Command): Promise<void> {
  if (paths.length > 1 && !options.write && !options.check)
    command.error("error: several files need --write or --check");
  if (paths.includes("-") && options.write) command.error("error: standard input cannot be written; leave out --write");
  const target = targetOf(command, options.release);
  const outcomes: Outcome[] = [];
  for (const path of paths) outcomes.push(await formatFile(path, target, options));
  const ok = outcomes.every((outcome) => outcome.ok);
  if (!ok) process.exitCode = 1;
  if (options.json) {
    const diagnostics = [target, ...outcomes].flatMap((source) => source.diagnostics);
    return printJson({
      ok,
      release: target.release,
      files: outcomes.map((outcome) => ({ ...outcome, diagnostics: undefined })),
      diagnostics,
    });
  }
  printDiagnostics(target.diagnostics);
  for (const outcome of outcomes) printOutcome(outcome, options);
}

export function define(command: Command): void {
  command
    .argument("<files...>", "answer files, in TOML or JSON; - reads standard input")
    .addOption(releaseOption())
    .option("-w, --write", "replace the files, in place of printing the result")
    .addOption(new Option("--check", "change nothing, and fail if a file would change").conflicts("write"))
    .addOption(new Option("--encoding <name>", "the code page of a file that is not Unicode").choices(["windows-1252"]))
    .option("--json", "print the result as JSON")
    .action(run);
}
