import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import { failure } from "../../schemas/diagnostic.js";
import type { Workspace } from "../services.js";
import { listSite } from "../site/files.js";
import { statePath } from "../site/layout.js";
import { withWorkspace } from "../workspace.js";

export interface SiteOptions {
  site?: string;
  database?: string;
  json?: boolean;
}

export function databaseOption(): Option {
  return new Option(
    "--database <url>",
    "a postgres:// URL or a SQLite file (default: ANSWERBACK_DATABASE, then the settings)",
  );
}

/** Adds `--site`, `--database` and `--json`. */
export function siteOptions(command: Command): Command {
  return command
    .option("--site <folder>", "the site (default: ANSWERBACK_SITE, then this folder)")
    .addOption(databaseOption())
    .option("--json", "print JSON");
}

/** The folder that a command is to work on. It must look like a site, so that no state is made in a wrong place. */
export function siteFolder(given: string | undefined): string {
  const folder = given ?? (process.env.ANSWERBACK_SITE || ".");
  if (listSite(folder).size > 0 || existsSync(statePath(folder))) return folder;
  throw failure(
    "no-site",
    "this folder is no site",
    "name the site with --site, or make one with `answerback init`",
    folder,
  );
}

/** Opens the site that the options name for `work`. With `readOnly`, nothing is created in it. */
export function withSite<Result>(
  options: SiteOptions & { readOnly?: boolean },
  work: (workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  return withWorkspace(siteFolder(options.site), { database: options.database, readOnly: options.readOnly }, work);
}

/** In UTC, to the second. */
export function formatTime(time: number | null): string {
  return time === null ? "" : new Date(time).toISOString().replace(/\.\d+/, "");
}
