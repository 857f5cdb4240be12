import { examineSite } from "../answer-server/site/load.js";
import type { Site, SiteResult } from "../answer-server/site/site.js";
import { Failure } from "../schemas/diagnostic.js";

/** Builds and checks a site from files in memory. */
export function examine(files: Record<string, string | Uint8Array>): SiteResult {
  return examineSite(".", {
    files: new Map(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])),
  });
}

export function siteOf(files: Record<string, string | Uint8Array>): Site {
  const { site, diagnostics } = examine(files);
  if (site) return site;
  throw new Failure(diagnostics);
}
