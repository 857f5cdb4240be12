import { existsSync } from "node:fs";
import { failure } from "../../schemas/diagnostic.js";
import { createStateFolder } from "../site/layout.js";
import { loadSettings } from "../site/load.js";
import { readFormat } from "../storage/migrate.js";
import { connectStore, isPostgresUrl } from "../storage/open.js";
import type { Store } from "../storage/store.js";
import { databaseOf } from "../workspace.js";
import { type SiteOptions, siteFolder } from "./site-options.js";

/** Opens a site's database in the format that it has, for a backup or a restore. */
export async function withState(
  options: SiteOptions,
  mode: "existing" | "create",
  work: (store: Store, folder: string) => Promise<void>,
): Promise<void> {
  const folder = siteFolder(options.site);
  const database = databaseOf(folder, loadSettings(folder), options.database);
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
