import { Failure } from "../../schemas/diagnostic.js";
import { loadSetup, type Setup } from "../notifications/setup.js";
import { loadSettings } from "../site/load.js";
import type { Store } from "../storage/store.js";
import { openSiteStore } from "../workspace.js";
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
    const store = await openSiteStore(folder, settings, { database: options.database, readOnly: state === "existing" });
    return work(store).finally(() => store.close());
  }
  return { folder, setup, withStore };
}
