// Tries an edit on a copy of the site. A check, a preview and a save all go through here, so they cannot disagree.
import type { Diagnostic } from "../../../schemas/diagnostic.js";
import { inFile } from "../../../schemas/diagnostic.js";
import type { Services } from "../../services.js";
import { checkSite } from "../../site/check.js";
import { listSite, readSite, type Snapshot, sameListing } from "../../site/files.js";
import { examineSite, newErrors } from "../../site/load.js";
import type { Site } from "../../site/site.js";
import { ApiError } from "../api/errors.js";
import { editableText, encodeLike, fileOf, versionOf } from "./files.js";
import { hideSecrets, restoreSecrets } from "./hidden.js";

export interface Edit {
  name: string;
  /** With placeholders for the secrets. Null removes the file. */
  text: string | null;
  version: string | null;
}

export interface Draft {
  file: string;
  /** Absent if the file is removed, or its placeholders are in error. */
  bytes?: Buffer;
  /** The site after the edit, unless an error leaves it open who gets what. */
  site?: Site;
  /** The errors that stand in the way of a save. */
  obstacles: Diagnostic[];
  /** Those, and the other findings on this file, placed in the edited text. */
  diagnostics: Diagnostic[];
}

export interface Drafts {
  disk(): Snapshot;
  /** Throws if the file is no longer the version that was edited. */
  examine(edit: Edit): Draft;
}

export function changedMeanwhile(file: string, version: string | null): ApiError {
  return version === null
    ? new ApiError(409, "profile-exists", `${file} exists already`)
    : new ApiError(409, "changed-meanwhile", `${file} has changed since it was opened`);
}

export function createDrafts(services: Services): Drafts {
  const { folder } = services;
  // Kept, so that files that did not change are neither read nor parsed again as an admin types.
  let snapshot: Snapshot | undefined;
  let findings: Diagnostic[] | undefined;
  // An edit is checked, then compared, then saved, and a large site takes a while each time.
  let last: { key: string; draft: Draft } | undefined;

  function disk(): Snapshot {
    const listing = listSite(folder);
    if (snapshot && sameListing(listing, snapshot.listing)) return snapshot;
    findings = last = undefined;
    snapshot = readSite(folder, snapshot, listing);
    return snapshot;
  }

  /** Files that make no site hide the errors of single answers, which are no fault of the edit that mends them. */
  function findingsBefore(before: Snapshot): Diagnostic[] {
    if (findings) return findings;
    const { site, diagnostics } = examineSite(folder, before);
    findings = site ? diagnostics : [...diagnostics, ...checkSite(services.site())];
    return findings;
  }

  function tryEdit(before: Snapshot, { name, text, version }: Edit): Draft {
    const file = fileOf(services, before.files, name);
    const original = before.files.get(file);
    if (versionOf(services, original) !== version || (!original && before.listing.has(file)))
      throw changedMeanwhile(file, version);

    const restored = restoreSecrets((text ?? "").replaceAll("\r\n", "\n"), hideSecrets(editableText(original)).secrets);
    if (restored.diagnostics.length > 0) {
      const obstacles = inFile(file, restored.diagnostics);
      return { file, obstacles, diagnostics: obstacles };
    }
    const bytes = text === null ? undefined : encodeLike(original, restored.text);
    const files = new Map(before.files);
    if (bytes) files.set(file, bytes);
    else files.delete(file);

    const { site, diagnostics } = examineSite(folder, { files, diagnostics: before.diagnostics });
    const added = new Set(newErrors(findingsBefore(before), diagnostics));
    // The server would not take up a file that is still unreadable, however old its error is.
    const isObstacle = (found: Diagnostic): boolean =>
      added.has(found) || (!site && found.file === file && found.severity === "error");
    const place = (found: Diagnostic): Diagnostic => (found.file === file ? restored.place(found) : found);
    return {
      file,
      bytes,
      site,
      obstacles: diagnostics.filter(isObstacle).map(place),
      diagnostics: diagnostics.filter((found) => found.file === file || added.has(found)).map(place),
    };
  }

  function examine(edit: Edit): Draft {
    const before = disk();
    const key = JSON.stringify([edit.name, edit.text, edit.version]);
    if (last?.key !== key) last = { key, draft: tryEdit(before, edit) };
    return last.draft;
  }

  return { disk, examine };
}
