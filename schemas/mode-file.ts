import { stringify } from "smol-toml";
import type { ModeFile } from "./definitions/mode-file.js";
import { type Diagnostic, error, Failure } from "./diagnostic.js";
import { schema, validate } from "./generated/mode-file.js";
import { FEATURES, type Release, supports } from "./releases.js";
import { checkShape } from "./shape.js";
import { parseToml } from "./toml.js";
import { defined } from "./values.js";

export const MODE_FILE_NAME = "auto-installer-mode.toml";
export const DEFAULT_PARTITION_LABEL = "proxmox-ais";

/** Where an installer looks for its answer. */
export type FetchMode =
  | { mode: "iso" }
  | { mode: "partition"; label: string }
  | { mode: "http"; url?: string; fingerprint?: string; token?: string };

export function parseModeFile(source: Uint8Array | string): { settings?: FetchMode; diagnostics: Diagnostic[] } {
  const document = parseToml(source);
  const diagnostics = document.value
    ? document.place(checkShape(validate, schema, document.value))
    : document.diagnostics;
  if (diagnostics.length > 0) return { diagnostics };
  const { mode, partition_label: label = DEFAULT_PARTITION_LABEL, http } = document.value as ModeFile;
  if (mode === "iso") return { settings: { mode }, diagnostics };
  if (mode === "partition") return { settings: { mode, label }, diagnostics };
  return {
    settings: defined({ mode, url: http?.url, fingerprint: http?.cert_fingerprint, token: http?.token }),
    diagnostics,
  };
}

/** What the stock fetcher of this release cannot do. */
export function checkFetchMode(settings: FetchMode, release: Release): Diagnostic[] {
  if (
    settings.mode === "partition" &&
    settings.label !== DEFAULT_PARTITION_LABEL &&
    !supports(release, "partition-label")
  ) {
    const message = `a custom partition label needs ${FEATURES["partition-label"]}; this ISO is ${release}`;
    return [
      error("needs-newer-release", [], message, `label the partition ${DEFAULT_PARTITION_LABEL}, or use a newer ISO`),
    ];
  }
  if (settings.mode === "http" && settings.token !== undefined && !supports(release, "bearer-token")) {
    const message = `a token needs ${FEATURES["bearer-token"]}; this ISO is ${release} and would drop it in silence`;
    return [
      error("needs-newer-release", [], message, "put the token in the URL, as /answer/TOKEN, or use a newer ISO"),
    ];
  }
  return [];
}

/** The mode file for a release. Throws a `Failure` for what `checkFetchMode` refuses. */
export function writeModeFile(settings: FetchMode, release: Release): string {
  const problems = checkFetchMode(settings, release);
  if (problems.length > 0) throw new Failure(problems);
  const file: ModeFile = { mode: settings.mode };
  if (settings.mode === "partition" && supports(release, "partition-label")) file.partition_label = settings.label;
  if (settings.mode === "http")
    file.http = defined({ url: settings.url, cert_fingerprint: settings.fingerprint, token: settings.token });
  return stringify(file);
}
