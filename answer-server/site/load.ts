import { type Diagnostic, Failure, hasErrors } from "../../schemas/diagnostic.js";
import type { Release } from "../../schemas/releases.js";
import { checkSite } from "./check.js";
import { listSite, readSite, type SiteFiles, type Snapshot } from "./files.js";
import { SETTINGS_FILE } from "./layout.js";
import { readSecrets } from "./secrets.js";
import { parseSettings, type Settings } from "./settings.js";
import { buildSite, type Site, type SiteResult } from "./site.js";

function build(folder: string, { files, diagnostics: found }: Omit<Snapshot, "listing">): SiteResult {
  const { site, diagnostics } = buildSite(files, (settings) => readSecrets(folder, settings));
  return { site: hasErrors(found) ? undefined : site, diagnostics: [...found, ...diagnostics] };
}

/** Builds and checks a site. Its files may differ from those in `folder`, to try an edit. */
export function examineSite(
  folder: string,
  snapshot: { files: SiteFiles; diagnostics?: Diagnostic[] },
  release?: Release,
): SiteResult {
  const { site, diagnostics } = build(folder, { diagnostics: [], ...snapshot });
  return { site, diagnostics: [...diagnostics, ...(site ? checkSite(site, release) : [])] };
}

/** The site as it is on disk, without the checks of single answers. Throws a `Failure`. */
export function loadSite(folder: string): Site {
  const { site, diagnostics } = build(folder, readSite(folder));
  if (site) return site;
  throw new Failure(diagnostics.filter(({ severity }) => severity === "error"));
}

/** The settings alone. Throws a `Failure`. */
export function loadSettings(folder: string): Settings {
  const listing = [...listSite(folder)].filter(([path]) => path.toLowerCase() === SETTINGS_FILE);
  const { files, diagnostics: unread } = readSite(folder, undefined, new Map(listing));
  const { settings, diagnostics } = parseSettings([...files.values()][0]);
  if (hasErrors([...unread, ...diagnostics])) throw new Failure([...unread, ...diagnostics]);
  return settings;
}

/** The errors that an edit brings. Those that were there before, even on another line, do not stand in its way. */
export function newErrors(before: readonly Diagnostic[], after: readonly Diagnostic[]): Diagnostic[] {
  const keyOf = ({ file, code, path, message }: Diagnostic): string => [file, code, path, message].join("\n");
  const known = new Set(before.map(keyOf));
  return after.filter((diagnostic) => diagnostic.severity === "error" && !known.has(keyOf(diagnostic)));
}
