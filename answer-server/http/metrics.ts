import type { FastifyInstance, FastifyRequest } from "fastify";
import { Counter, Gauge, Registry } from "prom-client";
import { hasErrors } from "../../schemas/diagnostic.js";
import { bearerToken } from "../access/tokens.js";
import { poolUsage } from "../lifecycle/pool-usage.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { countByState } from "../storage/machines.js";
import type { Gate } from "./access.js";

export interface Metrics {
  /** Counts a reply, if it is to a request for an answer. */
  count(request: FastifyRequest, status: number): void;
  addRoute(app: FastifyInstance, gate: Gate): void;
}

export function createMetrics(services: Services): Metrics {
  const registers = [new Registry()] as [Registry];
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name: `answerback_${name}`, help, labelNames, registers });
  const answers = new Counter({
    name: "answerback_answers_total",
    help: "Requests for an answer, by status",
    labelNames: ["status"],
    registers,
  });
  const machines = gauge("machines", "Machines, by state", "state");
  const addresses = gauge("pool_addresses", "Addresses of each pool, by use", "pool", "use");
  const siteValid = gauge("site_valid", "Whether the site's files are free of errors");
  const expiry =
    services.certificate && gauge("certificate_expiry_seconds", "When the certificate expires, in Unix time");

  async function collect(): Promise<string> {
    const { store, site, certificate } = services;
    for (const [state, count] of Object.entries(await countByState(store.db))) machines.set({ state }, count);
    const pools = await poolUsage(store.db, site());
    addresses.reset();
    for (const pool of pools) {
      for (const use of ["leased", "reserved", "free"] as const) addresses.set({ pool: pool.name, use }, pool[use]);
    }
    siteValid.set(hasErrors(services.siteDiagnostics()) ? 0 : 1);
    if (certificate) expiry?.set(certificate.expiresAt / 1000);
    return registers[0].metrics();
  }

  return {
    count(request, status) {
      if (request.routeOptions.url?.startsWith("/answer")) answers.inc({ status });
    },
    addRoute(app, gate) {
      app.get("/metrics", async (request, reply) => {
        const token = await services.verifyToken(bearerToken(request.headers.authorization) ?? "");
        if (typeof token === "string" || token.role === "installer") {
          throw gate.fail(
            request,
            new Refusal("bad-token", "metrics need a token from `answerback token create NAME --role read-only`"),
          );
        }
        reply.type(registers[0].contentType);
        return collect();
      });
    },
  };
}
