// Keeps the last good site while its files change. It looks at them in turns: unlike change notifications, that also
// works on network filesystems and when git replaces whole folders.
import { asFailure } from "../../fetch-answer/files.js";
import { type Diagnostic, error, Failure, inFile } from "../../schemas/diagnostic.js";
import { type Listing, listSite, readSite, sameListing } from "./files.js";
import { SETTINGS_FILE } from "./layout.js";
import { examineSite, newErrors } from "./load.js";
import type { Site } from "./site.js";

/** Looking takes at most this share of the time, however many files there are. */
const MAX_LOAD = 0.05;

export interface SiteWatch {
  site(): Site;
  diagnostics(): readonly Diagnostic[];
  /** Why the files on disk are not the ones in use; empty if they are. */
  rejections(): readonly Diagnostic[];
  /** Reads the files if they have changed and then stayed the same since the last look. True if it did. */
  look(): boolean;
  reload(): void;
}

/** Settings that are deleted or cut short must not open a running server to everyone. */
function checkStaysClosed(before: Site, after: Site | undefined): Diagnostic[] {
  if (!after || !before.policy.requireToken || after.settings.access?.["require-token"] !== undefined) return [];
  const message = "the setting is gone, which would open the server to everyone";
  return inFile(SETTINGS_FILE, [
    error("missing-key", ["access", "require-token"], message, "put it back, or set it to false"),
  ]);
}

/** Throws a `Failure` if the files make no site. */
export function watchSite(folder: string): SiteWatch {
  let snapshot = readSite(folder);
  const first = examineSite(folder, snapshot);
  if (!first.site) throw new Failure(first.diagnostics);
  let good = { site: first.site, diagnostics: first.diagnostics };
  let diagnostics: readonly Diagnostic[] = first.diagnostics;
  let rejections: readonly Diagnostic[] = [];
  let lastSeen: Listing = snapshot.listing;
  let nextLook = 0;

  function read(listing: Listing): boolean {
    const fresh = readSite(folder, snapshot, listing);
    if (!sameListing(listing, listSite(folder))) return false;
    snapshot = fresh;
    const result = examineSite(folder, fresh);
    diagnostics = [...result.diagnostics, ...checkStaysClosed(good.site, result.site)];
    rejections = newErrors(result.site ? good.diagnostics : [], diagnostics);
    if (result.site && rejections.length === 0) good = { site: result.site, diagnostics: result.diagnostics };
    return true;
  }

  /** The folder itself can vanish for a moment. */
  function guarded(work: () => boolean): boolean {
    try {
      return work();
    } catch (thrown) {
      const isNews = snapshot.listing.size > 0;
      snapshot = { ...snapshot, listing: new Map() };
      diagnostics = rejections = asFailure(thrown).diagnostics;
      return isNews;
    }
  }

  function look(): boolean {
    const start = performance.now();
    if (start < nextLook) return false;
    const listing = listSite(folder);
    nextLook = start + (performance.now() - start) / MAX_LOAD;
    const hasSettled = sameListing(listing, lastSeen);
    lastSeen = listing;
    return hasSettled && !sameListing(listing, snapshot.listing) && read(listing);
  }

  return {
    site: () => good.site,
    diagnostics: () => diagnostics,
    rejections: () => rejections,
    look: () => guarded(look),
    reload: () => void guarded(() => read(listSite(folder))),
  };
}
