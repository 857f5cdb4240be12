import { existsSync } from "node:fs";
import { Failure } from "../../schemas/diagnostic.js";
import { loadSetup, type Setup } from "../notifications/setup.js";
import { createStateFolder } from "../site/layout.js";
import { loadSettings } from "../site/load.js";
import { isPostgresUrl, openStore } from "../storage/open.js";
import type { Store } from "../storage/store.js";
import { databaseOf } from "../workspace.js";
import { type SiteOptions, siteFolder } from "./site-options.js";

export interface NotifySite {
  folder: string;
  setup: Setup;
  withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result>;
}

/**
 * Reads a site's settings and notification files alone. Notifications must work while a profile is broken, and under
 * a mail system, whose environment has none of the site's secrets.
 */
export function openNotifySite(options: SiteOptions, state: "create" | "existing" = "existing"): NotifySite {
  const folder = siteFolder(options.site);
  const settings = loadSettings(folder);
  const setup = loadSetup(folder, settings.notifications);
  if (setup.unreadable) throw new Failure(setup.diagnostics);
  async function withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    if (state === "create") createStateFolder(folder);
    const database = databaseOf(folder, settings, options.database);
    // A look at a site that was never served leaves no database behind, which might belong to the wrong user.
    const absent = state === "existing" && !isPostgresUrl(database) && !existsSync(database);
    const store = await openStore(absent ? ":memory:" : database);
    return work(store).finally(() => store.close());
  }
  return { folder, setup, withStore };
}
