import { existsSync } from "node:fs";
import { isIPv6 } from "node:net";
import { hostname, networkInterfaces } from "node:os";
import { resolve } from "node:path";
import { createSigner } from "./access/signing.js";
import { createAnswering } from "./answering/answering.js";
import { type Certificate, lastingCertificate, readCertificate } from "./certificate.js";
import type { Workspace } from "./services.js";
import { createStateFolder, DATABASE_FILE, statePath, TLS_FILE } from "./site/layout.js";
import { loadSettings, loadSite } from "./site/load.js";
import { DEFAULT_LISTEN, type Listen, parseListen, type Settings } from "./site/settings.js";
import type { Site } from "./site/site.js";
import { readMeta, readSigningKey } from "./storage/meta.js";
import { isPostgresUrl, openStore } from "./storage/open.js";
import type { Store } from "./storage/store.js";

/** The `meta` entry with the URL at which a server last listened. */
export const LAST_URL = "last-url";

export interface WorkspaceOptions {
  /** Before `ANSWERBACK_DATABASE` and the settings. */
  database?: string;
  /** Create nothing: a site that has never been served gets a passing, empty state. */
  readOnly?: boolean;
  /** Before the settings. */
  tls?: boolean;
  /** Without it, the site is read at its first use, so that a broken profile stops no command that needs only the state. */
  site?: () => Site;
}

/** A PostgreSQL URL, or the path of a SQLite file. */
export function databaseOf(folder: string, { server }: Settings, given: string | undefined): string {
  const outside = given || process.env.ANSWERBACK_DATABASE;
  if (outside) return outside;
  if (!server?.database) return statePath(folder, DATABASE_FILE);
  return isPostgresUrl(server.database) ? server.database : resolve(folder, server.database);
}

/** The host's own addresses that another machine could reach, IPv4 first. */
function ownAddresses(): string[] {
  const addresses = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
  const outward = addresses.filter(({ internal, address }) => !internal && !address.startsWith("fe80:"));
  return outward.sort((a, b) => a.family.localeCompare(b.family)).map(({ address }) => address);
}

export function listenUrl({ host, port }: Listen, tls: boolean): string {
  const shown = host === "0.0.0.0" || host === "::" ? (ownAddresses()[0] ?? "127.0.0.1") : host;
  return `${tls ? "https" : "http"}://${isIPv6(shown) ? `[${shown}]` : shown}:${port}`;
}

async function findCertificate(
  folder: string,
  { server }: Settings,
  create: boolean,
): Promise<Certificate | undefined> {
  if (server?.cert && server.key) return readCertificate(resolve(folder, server.cert), resolve(folder, server.key));
  const path = statePath(folder, TLS_FILE);
  if (!create && !existsSync(path)) return undefined;
  const named = server?.url ? [new URL(server.url).hostname.replace(/^\[|\]$/g, "")] : [];
  return lastingCertificate(path, [...named, hostname(), "localhost", "127.0.0.1", "::1", ...ownAddresses()]);
}

export function openSiteStore(
  folder: string,
  settings: Settings,
  { database: given, readOnly }: WorkspaceOptions,
): Promise<Store> {
  if (!readOnly) createStateFolder(folder);
  const database = databaseOf(folder, settings, given);
  // A look at a site that was never served leaves no database behind, which might belong to the wrong user.
  return openStore(readOnly && !isPostgresUrl(database) && !existsSync(database) ? ":memory:" : database);
}

/** The caller closes its `store`. */
export async function openWorkspace(path: string, options: WorkspaceOptions = {}): Promise<Workspace> {
  const folder = resolve(path);
  let loaded: Site | undefined;
  const site = options.site ?? ((): Site => (loaded ??= loadSite(path)));
  const settings = options.site?.().settings ?? loadSettings(path);
  const store = await openSiteStore(folder, settings, options);
  try {
    const signer = createSigner(await readSigningKey(store));
    const lastUrl = await readMeta(store.db, LAST_URL);
    const tls = options.tls ?? (settings.server?.tls !== false && !lastUrl?.startsWith("http:"));
    const certificate = tls ? await findCertificate(folder, settings, !options.readOnly) : undefined;
    const url =
      settings.server?.url?.replace(/\/$/, "") ??
      lastUrl ??
      listenUrl(parseListen(settings.server?.listen ?? DEFAULT_LISTEN) as Listen, tls);
    const origin = { url, fingerprint: url.startsWith("https:") ? certificate?.fingerprint : undefined };
    return { folder, site, store, signer, certificate, origin, answering: createAnswering(store, signer, site) };
  } catch (thrown) {
    await store.close();
    throw thrown;
  }
}

/** For a command: opens the site, runs `work`, and closes it. */
export async function withWorkspace<Result>(
  path: string,
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  const workspace = await openWorkspace(path, options);
  try {
    return await work(workspace);
  } finally {
    await workspace.store.close();
  }
}
