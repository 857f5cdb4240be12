import type { ServerOptions } from "node:https";
import Fastify, { type FastifyError, type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import { MIB } from "../../fetch-answer/files.js";
import { messageOf, printable } from "../../schemas/diagnostic.js";
import { FEATURES } from "../features.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { readMeta } from "../storage/meta.js";
import { StorageError } from "../storage/store.js";
import { createGate, sourceOf } from "./access.js";
import { answerRoutes } from "./answer-routes.js";
import { takeRawBodies } from "./body.js";
import { installationRoutes } from "./installation-routes.js";
import { createMetrics } from "./metrics.js";

declare module "fastify" {
  interface FastifyRequest {
    /** For the log, once it is known. */
    machineId: string | undefined;
  }
}

/** For the handshake, and again for a whole request. */
const SENDER_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 120_000;

/** The one place where a failure becomes a status. Text that we did not write stays out: it can quote the request. */
function toRefusal(thrown: unknown): Refusal | undefined {
  if (thrown instanceof Refusal) return thrown;
  if (thrown instanceof StorageError) return new Refusal("unavailable", "the database is unavailable: try again");
  const { statusCode = 500 } = thrown as FastifyError;
  if (statusCode === 413) return new Refusal("too-large", "the body is over the limit of 1 MiB");
  return statusCode < 500 ? new Refusal("bad-request", "the request is malformed") : undefined;
}

function sendLine(reply: FastifyReply, status: number, line: string): void {
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if (status === 429 || status === 503) reply.header("retry-after", status === 429 ? "60" : "2");
  reply
    .code(status)
    .type("text/plain; charset=utf-8")
    .send(`${printable(line)}\n`);
}

function createFastify({ certificate }: Services): FastifyInstance {
  const timeouts: ServerOptions = {
    headersTimeout: SENDER_TIMEOUT_MS,
    requestTimeout: SENDER_TIMEOUT_MS,
    connectionsCheckingInterval: 1000,
  };
  const https = certificate && {
    ...timeouts,
    cert: certificate.cert,
    key: certificate.key,
    handshakeTimeout: SENDER_TIMEOUT_MS,
  };
  return Fastify({
    ...((https ? { https } : { http: timeouts }) as object),
    bodyLimit: MIB,
    requestTimeout: SENDER_TIMEOUT_MS,
    connectionTimeout: IDLE_TIMEOUT_MS,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 1024 },
    frameworkErrors: (_thrown, _request, reply) => sendLine(reply as FastifyReply, 400, "the URL is malformed"),
  });
}

/** Logs name the route, never the URL: a path can hold a token. */
export async function createApp(services: Services): Promise<FastifyInstance> {
  const { log, store } = services;
  const app = createFastify(services);
  const gate = createGate(services);
  const metrics = createMetrics(services);

  app.decorateRequest("machineId", undefined);
  app.addHook("onRequest", (_request, reply, done) => {
    reply.header("answerback-server", "1");
    done();
  });
  app.setNotFoundHandler((_request, reply) =>
    sendLine(reply, 404, "there is no such route; installers send a POST to /answer"),
  );
  app.setErrorHandler((thrown, request: FastifyRequest, reply) => {
    const refusal = toRefusal(thrown);
    const { status = 500, message = "the server failed; its log has the cause" } = refusal ?? {};
    const entry = { route: request.routeOptions.url, source: sourceOf(request), machine: request.machineId, status };
    if (status >= 500) log.error({ ...entry, cause: messageOf(thrown) }, "request failed");
    else if (refusal?.kind !== "hardware-wanted") log.warn({ ...entry, reason: message }, "request refused");
    metrics.count(request, status);
    sendLine(reply, status, message);
  });

  app.get("/healthz", async () => {
    await readMeta(store.db, "format");
    return "ok\n";
  });
  metrics.addRoute(app, gate);
  await app.register(async (scope) => {
    takeRawBodies(scope);
    answerRoutes(scope, services, gate, metrics);
    installationRoutes(scope, services, gate);
  });
  for (const { routes } of FEATURES) await app.register(async (scope) => routes?.(scope, services));
  return app;
}
