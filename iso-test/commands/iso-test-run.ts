import { randomInt } from "node:crypto";
import { accessSync, constants, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { writeAtomically } from "../../assistant/atomic-file.js";
import { print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { Failure, printable } from "../../schemas/diagnostic.js";
import { formatTable } from "../../schemas/table.js";
import { forgetInstallation } from "../hosts/installed.js";
import { createProvider } from "../hosts/provider.js";
import { interruptible } from "../interruption.js";
import { logFolder } from "../places.js";
import { formatJunit } from "../run/junit.js";
import { runGroups } from "../run/run.js";
import { type Group, schedule, select } from "../run/schedule.js";
import { summarize, terminalObserver } from "../run/terminal.js";
import { secretHider } from "../suite/credentials.js";
import { loadSuite } from "../suite/load.js";
import { collect } from "./flags.js";

interface Options {
  case?: string[];
  tag?: string[];
  seed?: number;
  list?: boolean;
  credentials?: string;
  reinstall?: boolean;
  keep?: boolean;
  logs?: string;
  junit?: string;
  verbose?: boolean;
  json?: boolean;
}

function seedArgument(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give the number from an earlier report.");
  return Number(text);
}

function list(groups: Group[], seed: number, json: boolean | undefined, diagnostics: unknown): void {
  const cases = groups.flatMap((group) =>
    group.cases.map(({ name, fixture, parameters, tags }) => ({ name, fixture: fixture.name, parameters, tags })),
  );
  const rows = cases.map(({ name, fixture, tags }) => [fixture, printable(name), printable(tags.join(" "))]);
  if (json) printJson({ ok: true, seed, cases, diagnostics });
  else print(formatTable([["FIXTURE", "CASE", "TAGS"], ...rows]), `This is the order of --seed ${seed}.`);
}

async function run(file: string, options: Options): Promise<void> {
  const { seed = randomInt(1e9), keep = false, junit, json } = options;
  const { suite, diagnostics } = await loadSuite(file, options.credentials);
  if (!suite) throw new Failure(diagnostics);
  if (!json) printDiagnostics(diagnostics);
  const groups = schedule(select(suite.cases, { names: options.case, tags: options.tag }), seed);
  if (options.list) return list(groups, seed, json, diagnostics);
  // Found out now, and not after an hour of tests.
  if (junit) accessSync(dirname(junit), constants.W_OK);

  const machines = groups.flatMap(({ fixture }) => fixture.hosts).filter(({ virtual }) => virtual);
  if (options.reinstall) for (const host of machines) forgetInstallation(suite, host);
  const logs = machines.length > 0 ? logFolder(options.logs) : "";
  // With --json, standard output holds the report alone.
  const write = (line: string): void => void (json ? process.stderr : process.stdout).write(`${line}\n`);
  const observer = terminalObserver(write, options.verbose);

  await interruptible(async (signal) => {
    const provide = createProvider({ suite, logs, keep, signal, say: observer.note });
    const settings = {
      folder: suite.folder,
      seed,
      keep,
      provide,
      hideSecrets: secretHider(suite.hosts),
      observer,
      signal,
    };
    const report = { ...(await runGroups(groups, settings)), suite: file, diagnostics };
    if (logs && report.ok && !keep && options.logs === undefined) rmSync(logs, { recursive: true });
    write(summarize(report));
    if (junit) await writeAtomically(junit, formatJunit(report));
    if (json) printJson(report);
    if (!report.ok) process.exitCode = 1;
  });
}

export function defineRun(command: Command): void {
  command
    .argument("<suite>", "a TOML file of hosts, fixtures and test cases")
    .option("--case <name>", "run only this case, or those that this glob matches; may be repeated", collect)
    .option("--tag <tag>", "run only cases with this tag; may be repeated", collect)
    .option("--seed <number>", "repeat the order of an earlier run", seedArgument)
    .option("--list", "check the suite and list its cases, without running anything")
    .option("--credentials <file>", "the hosts' credentials (default: the suite's `credentials`)")
    .option("--reinstall", "install the hosts anew, in place of cloning earlier installations")
    .option("--keep", "leave the hosts up, and run no teardown hook")
    .option("--logs <folder>", "for consoles and screenshots (default: a temporary folder, kept after a failure)")
    .option("--junit <file>", "also write a JUnit XML report")
    .option("--verbose", "show the output of what passes too")
    .option("--json", "print the report as JSON")
    .action(run);
}
