import Type from "typebox";
import { VERSION } from "../../../schemas/version.js";
import { originOf } from "../../http/access.js";
import { poolUsage } from "../../lifecycle/pool-usage.js";
import { DISCOVERY_TARGETS } from "../../netboot/config/formats.js";
import type { Services } from "../../services.js";
import { listAudit } from "../../storage/audit.js";
import { countByState } from "../../storage/machines.js";
import { watchChanges } from "../changes.js";
import { MAX_SHOWN_FINDINGS } from "../profiles/views.js";
import type { Api } from "./scope.js";
import { DEFAULT_PAGE_SIZE, isoTime, Name, PageQuery, record } from "./shapes/common.js";
import { AuditPage, Changes, Setup, Status } from "./shapes/site.js";

/** Under the half minute after which proxies tend to give up. */
const WAIT_MS = 25_000;

export function siteRoutes(api: Api, services: Services): void {
  const { store, site, certificate } = services;
  const changes = watchChanges(services);
  api.addHook("preClose", async () => changes.close());

  api.get(
    "/changes",
    {
      schema: {
        operationId: "awaitChange",
        summary: "Wait until a machine or the site has changed, on any server",
        description: "Replies at once without `since`, and after 25 seconds at the latest.",
        querystring: record({ since: Type.Optional(Name) }),
        response: { 200: Changes },
      },
    },
    async ({ query, socket }) => ({
      revision: await changes.next(query.since, WAIT_MS, () => !socket.destroyed),
      now: isoTime(Date.now()),
    }),
  );

  api.get(
    "/status",
    {
      schema: {
        operationId: "getStatus",
        summary: "Machines by state, and the errors in the site's files",
        response: { 200: Status },
      },
    },
    async () => ({
      machines: await countByState(store.db),
      profiles: [...site().profiles.keys()],
      errors: services
        .siteDiagnostics()
        .filter(({ severity }) => severity === "error")
        .slice(0, MAX_SHOWN_FINDINGS),
    }),
  );

  api.get(
    "/setup",
    {
      schema: { operationId: "getSetup", summary: "The server's URL, certificate and pools", response: { 200: Setup } },
    },
    async (request) => {
      const { url, fingerprint = null } = originOf(request, services);
      const current = site();
      const pools = await poolUsage(store.db, current);
      return {
        url: `${url}/answer`,
        fingerprint,
        certificateExpiresAt: certificate ? isoTime(certificate.expiresAt) : null,
        requireToken: current.policy.requireToken,
        database: store.kind,
        version: VERSION,
        discoveryTargets: DISCOVERY_TARGETS,
        pools: pools.map((pool) => ({ ...pool, range: current.settings.pools?.[pool.name]?.range ?? "" })),
      };
    },
  );

  api.get(
    "/audit",
    {
      schema: {
        operationId: "listAudit",
        summary: "Who changed what, newest first",
        querystring: record(PageQuery),
        response: { 200: AuditPage },
      },
    },
    async ({ query: { limit = DEFAULT_PAGE_SIZE, after } }) => {
      const rows = await listAudit(store.db, limit + 1, after ? Number.parseInt(after, 10) : undefined);
      return {
        entries: rows.slice(0, limit).map((entry) => ({ ...entry, at: isoTime(entry.at) })),
        next: rows.length > limit ? String(rows[limit - 1]?.id) : null,
      };
    },
  );
}
