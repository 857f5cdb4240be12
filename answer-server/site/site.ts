import { type Diagnostic, error, hasErrors, inFile, warning } from "../../schemas/diagnostic.js";
import { checkFirstBootScript } from "../../schemas/first-boot.js";
import { parseMac } from "../../schemas/mac.js";
import { didYouMean } from "../../schemas/suggest.js";
import type { SiteFiles } from "./files.js";
import { type Layer, parseLayer } from "./layer.js";
import { DEFAULT_FILE, DEFAULT_PROFILE, MACHINES_FILE, PROFILE_NAME, SETTINGS_FILE } from "./layout.js";
import { atLine, type MachineRow, parseMachinesCsv, rowName } from "./machines-csv.js";
import { layerOf, type Profile, resolveProfile } from "./profile.js";
import { findReservations, type Reservations } from "./reservations.js";
import type { Secrets } from "./secrets.js";
import { type Policy, parseSettings, type Settings } from "./settings.js";

export interface Script {
  bytes: Uint8Array;
  /** Why it cannot serve as a first-boot script. */
  problems: readonly Diagnostic[];
}

/** A site's files, read and linked. It never changes: a reload makes a new one. */
export interface Site {
  files: SiteFiles;
  settings: Settings;
  policy: Policy;
  secrets: Record<string, string>;
  /** By name, with `default.toml` as `default`. */
  profiles: ReadonlyMap<string, Profile>;
  /** The profiles that have a `[match]`. */
  matching: readonly Profile[];
  /** `default.toml`. */
  fallback: Profile | undefined;
  /** By MAC. */
  answers: ReadonlyMap<string, Profile>;
  rows: readonly MachineRow[];
  rowsByKey: ReadonlyMap<string, MachineRow>;
  /** By their path in `files/`. */
  scripts: ReadonlyMap<string, Script>;
  reserved: Reservations;
}

export interface SiteResult {
  /** Absent if an error leaves it open who gets what. `checkSite` finds the errors that spoil single answers. */
  site?: Site;
  diagnostics: Diagnostic[];
}

/** The files in a folder, with their names inside it. */
function filesIn(files: SiteFiles, folder: string): [name: string, file: string, bytes: Uint8Array][] {
  return [...files].flatMap(([file, bytes]) =>
    file.toLowerCase().startsWith(`${folder}/`) ? [[file.slice(folder.length + 1), file, bytes]] : [],
  );
}

export function topFile(files: SiteFiles, name: string): [file: string, bytes: Uint8Array] | undefined {
  return [...files].find(([file]) => file.toLowerCase() === name);
}

/** The TOML files of a folder, by what `keyOf` makes of their names. */
function readLayers(files: SiteFiles, folder: "answers" | "profiles", diagnostics: Diagnostic[]): Map<string, Layer> {
  const layers = new Map<string, Layer>();
  for (const [name, file, bytes] of filesIn(files, folder)) {
    const stem = name.slice(0, -".toml".length);
    const key =
      folder === "answers"
        ? parseMac(stem.replace(/^enx|^01-(?=.{17}$)/i, "").replaceAll("_", ":"))
        : PROFILE_NAME.exec(stem)?.[0];
    const rival = key && layers.get(key);
    if (!key) {
      const hint =
        folder === "answers"
          ? "name it after a MAC, such as bc-24-11-00-00-01.toml"
          : "use only letters, digits, dots, dashes and underscores";
      diagnostics.push({ ...warning("file-ignored", [], "this file is not read, because of its name", hint), file });
    } else if (rival) {
      diagnostics.push({
        ...error("duplicate-machine", [], `${rival.file} is for the same one`, "remove one of the two"),
        file,
      });
    } else {
      const layer = parseLayer(file, bytes);
      layers.set(key, layer);
      diagnostics.push(...layer.diagnostics);
    }
  }
  return layers;
}

function indexRows(
  rows: readonly MachineRow[],
  profiles: ReadonlyMap<string, Profile>,
  diagnostics: Diagnostic[],
): Map<string, MachineRow> {
  const byKey = new Map<string, MachineRow>();
  for (const row of rows) {
    if (row.profile && !profiles.has(row.profile)) {
      const hint = didYouMean(row.profile, profiles.keys()) ?? `add profiles/${row.profile}.toml`;
      diagnostics.push(
        atLine(row.line, error("unknown-profile", ["profile"], `there is no profile ${row.profile}`, hint)),
      );
    }
    for (const key of row.keys) {
      const rival = byKey.get(key);
      if (rival)
        diagnostics.push(
          atLine(row.line, error("duplicate-machine", [], `${rowName(rival)} has ${key} too`, "remove one of the two")),
        );
      else byKey.set(key, row);
    }
  }
  return byKey;
}

function checkPool(profile: Profile, { pools }: Policy): Diagnostic[] {
  const { pool } = profile.assign;
  if (!pool || pools.has(pool) || layerOf(profile, ["assign", "pool"]) !== profile.layer) return [];
  const hint = didYouMean(pool, pools.keys()) ?? `add [pools.${pool}] to ${SETTINGS_FILE}`;
  return profile.layer.place([error("unknown-pool", ["assign", "pool"], `there is no pool ${pool}`, hint)]);
}

function readProfiles(
  files: SiteFiles,
  diagnostics: Diagnostic[],
): Pick<Site, "profiles" | "matching" | "fallback" | "answers"> {
  const layers = readLayers(files, "profiles", diagnostics);
  const defaultFile = topFile(files, DEFAULT_FILE);
  const defaultLayer = defaultFile && parseLayer(...defaultFile);
  diagnostics.push(...(defaultLayer?.diagnostics ?? []));
  if (defaultLayer && !layers.has(DEFAULT_PROFILE)) layers.set(DEFAULT_PROFILE, defaultLayer);

  const resolve = (name: string | undefined, layer: Layer): Profile => resolveProfile(name, layer, layers, diagnostics);
  const fallback = defaultLayer && resolve(DEFAULT_PROFILE, defaultLayer);
  const profiles = new Map(
    [...layers].map(([name, layer]) => [name, fallback?.layer === layer ? fallback : resolve(name, layer)]),
  );
  const answers = new Map(
    [...readLayers(files, "answers", diagnostics)].map(([mac, layer]) => [mac, resolve(layer.extends.at(-1), layer)]),
  );
  return {
    profiles,
    matching: [...profiles.values()].filter(({ layer }) => layer.match.length > 0),
    fallback,
    answers,
  };
}

/** Touches no file itself, so that an edit can be tried before it is saved. */
export function buildSite(files: SiteFiles, readSecrets: (settings: Settings) => Secrets): SiteResult {
  const { settings, policy, diagnostics } = parseSettings(topFile(files, SETTINGS_FILE)?.[1]);
  const settingsAreValid = !hasErrors(diagnostics);
  const secrets = readSecrets(settings);
  diagnostics.push(...secrets.diagnostics);

  const profiles = readProfiles(files, diagnostics);
  for (const profile of settingsAreValid ? [...profiles.profiles.values(), ...profiles.answers.values()] : []) {
    diagnostics.push(...checkPool(profile, policy));
  }
  const csv = topFile(files, MACHINES_FILE);
  const { rows = [], diagnostics: rowProblems = [] } = csv ? parseMachinesCsv(csv[1], policy.ignored) : {};
  for (const problem of rowProblems) diagnostics.push(problem);
  const rowsByKey = indexRows(rows, profiles.profiles, diagnostics);
  if (hasErrors(diagnostics)) return { diagnostics };

  const scripts = new Map(
    filesIn(files, "files").map(([name, file, bytes]) => [
      name,
      { bytes, problems: inFile(file, checkFirstBootScript(bytes)) },
    ]),
  );
  const site = { files, settings, policy, secrets: secrets.values, ...profiles, rows, rowsByKey, scripts };
  return { site: { ...site, reserved: findReservations(site) }, diagnostics };
}
