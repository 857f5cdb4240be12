import { hash } from "node:crypto";
import type { AddressInfo, Socket } from "node:net";
import type { FastifyInstance } from "fastify";
import type { Logger } from "pino";
import { errorCode } from "../fetch-answer/files.js";
import { type Diagnostic, failure, formatDiagnostic, messageOf } from "../schemas/diagnostic.js";
import { createTokenVerifier } from "./access/tokens.js";
import { FEATURES } from "./features.js";
import { createApp } from "./http/app.js";
import { raiseOnChange, startBackground } from "./lifecycle/background.js";
import { repeat, type Stop } from "./repeat.js";
import type { Services } from "./services.js";
import { DEFAULT_LISTEN, type Listen, parseListen } from "./site/settings.js";
import { type SiteWatch, watchSite } from "./site/watch.js";
import { writeMeta } from "./storage/meta.js";
import { LAST_URL, listenUrl, openWorkspace } from "./workspace.js";

const LOOK_INTERVAL_MS = 400;
/** How long requests in progress may take once the server is told to stop. */
const GRACE_MS = 3000;
/** A rack connects in the same second. */
const BACKLOG = 4096;
const MAX_LOGGED_FINDINGS = 20;

export interface ServerOptions {
  log: Logger;
  /** These three come before the settings. */
  listen?: Listen;
  tls?: boolean;
  database?: string;
  /** Starts no feature's listeners or background work, so that a copy of a site acts on nothing real. */
  rehearsal?: boolean;
}

export interface RunningServer {
  services: Services;
  app: FastifyInstance;
  /** The port that it listens on, also where 0 was asked for. */
  port: number;
  stop: Stop;
}

async function listenOn(app: FastifyInstance, { host, port }: Listen): Promise<number> {
  try {
    await app.listen({ host, port, backlog: BACKLOG });
    return (app.server.address() as AddressInfo).port;
  } catch (thrown) {
    const causes: Record<string, string> = {
      EADDRINUSE: "another program uses it",
      EACCES: "the port needs root",
      EADDRNOTAVAIL: "this host has no such address",
    };
    throw failure(
      "cannot-listen",
      `cannot listen on ${host}:${port}: ${causes[errorCode(thrown) ?? ""] ?? messageOf(thrown)}`,
      "choose another with --listen",
    );
  }
}

/** Lets replies in progress finish, then cuts what is left, such as downloads and connections that never spoke. */
function closerOf(app: FastifyInstance): Stop {
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  return async () => {
    const idle = setInterval(() => app.server.closeIdleConnections(), 50);
    const cut = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, GRACE_MS);
    await app.close();
    clearInterval(idle);
    clearTimeout(cut);
  };
}

function logFindings(log: Logger, diagnostics: readonly Diagnostic[], message: string): void {
  log.error(
    { errors: diagnostics.slice(0, MAX_LOGGED_FINDINGS).map(formatDiagnostic), count: diagnostics.length },
    message,
  );
}

async function reportSite(watch: SiteWatch, { log, store }: Pick<Services, "log" | "store">): Promise<void> {
  const rejections = watch.rejections();
  if (rejections.length > 0)
    logFindings(log, rejections, "the site's files are invalid; the last good site keeps serving");
  else log.info("site reloaded");
  const [first] = rejections;
  const reason = first ? formatDiagnostic(first) : "";
  await raiseOnChange(store, "site", reason && hash("sha256", reason), "site-invalid", {
    reason,
    file: first?.file ?? "",
    errors: String(rejections.length),
  });
}

/** Throws a `Failure`, and leaves nothing running, if any part cannot start. */
export async function startServer(folder: string, options: ServerOptions): Promise<RunningServer> {
  const { log, database } = options;
  const watch = watchSite(folder);
  const { server = {} } = watch.site().settings;
  const tls = options.tls ?? server.tls ?? true;
  const workspace = await openWorkspace(folder, { database, tls, site: watch.site });
  const { store, certificate } = workspace;
  const stops: Stop[] = [() => store.close()];
  const stop = async (): Promise<void> => {
    for (const stopPart of stops.splice(0).reverse()) await stopPart();
  };

  // Both are completed once the port is bound.
  const origin = { ...workspace.origin };
  const listen = { ...(options.listen ?? (parseListen(server.listen ?? DEFAULT_LISTEN) as Listen)) };
  const services: Services = {
    ...workspace,
    origin,
    listen,
    log,
    verifyToken: createTokenVerifier(store.db),
    siteDiagnostics: watch.diagnostics,
    reloadSite: () => {
      watch.reload();
      return reportSite(watch, services);
    },
  };
  try {
    const app = await createApp(services);
    stops.push(closerOf(app));
    listen.port = await listenOn(app, listen);
    const url = listenUrl(listen, tls);
    if (!server.url) Object.assign(origin, { url, fingerprint: certificate?.fingerprint });
    await writeMeta(store.db, LAST_URL, url);

    const look = async (): Promise<void> => (watch.look() ? reportSite(watch, services) : undefined);
    stops.push(
      repeat(LOOK_INTERVAL_MS, look, (thrown) =>
        log.error({ cause: messageOf(thrown) }, "could not record the site's state"),
      ),
    );
    stops.push(startBackground(services));
    for (const { start } of FEATURES) if (start && !options.rehearsal) stops.push(await start(services));
    return { services, app, port: listen.port, stop };
  } catch (thrown) {
    await stop();
    throw thrown;
  }
}
