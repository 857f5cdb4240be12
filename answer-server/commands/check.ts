import type { Command } from "commander";
import { print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { type Diagnostic, Failure, hasErrors } from "../../schemas/diagnostic.js";
import { parseRelease } from "../../schemas/releases.js";
import { FEATURES } from "../features.js";
import { checkHoldings } from "../lifecycle/holdings-check.js";
import { readSite } from "../site/files.js";
import { examineSite } from "../site/load.js";
import type { Site } from "../site/site.js";
import { withWorkspace } from "../workspace.js";
import { type SiteOptions, siteFolder, siteOptions } from "./site-options.js";

interface Options extends SiteOptions {
  release?: string;
  strict?: boolean;
  state: boolean;
}

async function checkFurther(folder: string, site: Site, { state, database }: Options): Promise<Diagnostic[]> {
  const found = await Promise.all(FEATURES.map(({ check }) => check?.(folder, site) ?? []));
  if (!state) return found.flat();
  const options = { database, readOnly: true, site: () => site };
  return [...found.flat(), ...(await withWorkspace(folder, options, ({ store }) => checkHoldings(store.db, site)))];
}

async function check(given: string | undefined, options: Options): Promise<void> {
  const folder = siteFolder(given ?? options.site);
  const choice = options.release === undefined ? undefined : parseRelease(options.release);
  if (choice && !choice.release) throw new Failure(choice.diagnostics);
  const { site, diagnostics: found } = examineSite(folder, readSite(folder), choice?.release);
  const diagnostics = [
    ...(choice?.diagnostics ?? []),
    ...found,
    ...(site ? await checkFurther(folder, site, options) : []),
  ];
  const ok = options.strict ? diagnostics.length === 0 : !hasErrors(diagnostics);
  if (!ok) process.exitCode = 1;
  if (options.json) return printJson({ ok, diagnostics });
  printDiagnostics(diagnostics);
  if (ok && site)
    print(
      `The site is valid. Profiles: ${site.profiles.size}. Files in answers/: ${site.answers.size}. Rows: ${site.rows.length}.`,
    );
}

export function define(command: Command): void {
  siteOptions(command)
    .argument("[site]", "the same as --site")
    .option("--release <release>", "require answers to suit this release (default: any one)")
    .option("--strict", "fail on warnings too")
    .option("--no-state", "do not open the database to look for names and addresses that other machines hold")
    .action(check);
}
