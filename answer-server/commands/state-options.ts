import { existsSync } from "node:fs";
import { Failure, failure, hasErrors } from "../../schemas/diagnostic.js";
import { readSite } from "../site/files.js";
import { createStateFolder, SETTINGS_FILE } from "../site/layout.js";
import { parseSettings } from "../site/settings.js";
import { topFile } from "../site/site.js";
import { readFormat } from "../storage/migrate.js";
import { connectStore, isPostgresUrl } from "../storage/open.js";
import type { Store } from "../storage/store.js";
import { databaseOf } from "../workspace.js";
import { type SiteOptions, siteFolder } from "./site-options.js";

/** Opens a site's database as it is, for a backup or a restore: neither waits for broken profiles to be mended. */
export async function withState(
  options: SiteOptions,
  mode: "existing" | "create",
  work: (store: Store, folder: string) => Promise<void>,
): Promise<void> {
  const folder = siteFolder(options.site);
  const { settings, diagnostics } = parseSettings(topFile(readSite(folder).files, SETTINGS_FILE)?.[1]);
  if (hasErrors(diagnostics)) throw new Failure(diagnostics);
  const database = databaseOf(folder, settings, options.database);
  const noState = failure("no-state", "the site has no state yet", "check --site and --database", folder);
  if (mode === "create") createStateFolder(folder);
  else if (!isPostgresUrl(database) && !existsSync(database)) throw noState;
  const store = await connectStore(database);
  try {
    if (mode === "existing" && (await readFormat(store)) === 0) throw noState;
    await work(store, folder);
  } finally {
    await store.close();
  }
}
