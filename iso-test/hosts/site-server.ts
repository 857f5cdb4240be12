// Serves a site inside a fixture's network.
import { existsSync } from "node:fs";
import { isIPv4 } from "node:net";
import { join } from "node:path";
import { sql } from "kysely";
import { loadSettings, loadSite } from "../../answer-server/site/load.js";
import { DEFAULT_LISTEN, parseListen } from "../../answer-server/site/settings.js";
import { connectSqlite } from "../../answer-server/storage/sqlite.js";
import { databaseOf } from "../../answer-server/workspace.js";
import { packagePath } from "../../assistant/package-root.js";
import { formatAddress } from "../../schemas/address.js";
import type { AnswerSource, NetworkSettings } from "../suite/suite.js";
import type { Namespace } from "./namespace.js";
import type { Announcement } from "./network.js";

type SiteSource = Extract<AnswerSource, { site: string }>;

/** A rehearsal with a real machine's MAC must not mark that machine as installed. PostgreSQL is not copied. */
async function copyState(database: string, copy: string): Promise<string> {
  if (!existsSync(database)) return copy;
  const store = connectSqlite(database);
  await sql`vacuum into ${copy}`.execute(store.db).finally(() => store.close());
  return copy;
}

/** The server takes the place of the site's own URL, so that ISOs prepared for that URL work unchanged. */
export async function startSiteServer(
  namespace: Namespace,
  { site, state }: SiteSource,
  network: NetworkSettings,
  folder: string,
): Promise<Announcement> {
  loadSite(site);
  const settings = loadSettings(site);
  const own = settings.server?.url ? new URL(settings.server.url) : undefined;
  const gateway = formatAddress(network.address);
  const host = own && isIPv4(own.hostname) ? own.hostname : gateway;
  if (host !== gateway) await namespace.configure([`address replace ${host}/32 dev lo`]);
  const port = own
    ? own.port || (own.protocol === "https:" ? 443 : 80)
    : parseListen(settings.server?.listen ?? DEFAULT_LISTEN)?.port;
  const database = databaseOf(site, settings, undefined);
  const copy = state === "copy" ? ["--database", await copyState(database, join(folder, "site.db"))] : [];
  const args = [
    packagePath("dist/answerback.js"),
    "serve",
    site,
    "--rehearsal",
    "--listen",
    `${host}:${port}`,
    ...copy,
  ];
  const { output } = await namespace.start("server", process.execPath, args, (log) => /^Web console /m.test(log));
  const field = (name: string): string | undefined => new RegExp(`^${name} +(\\S+)$`, "m").exec(output)?.[1];
  return { url: field("URL") ?? "", fingerprint: field("Fingerprint"), isLocal: true };
}
