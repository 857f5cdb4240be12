// ISOs, discovery and notifications.
import Type from "typebox";
import { originOf } from "../../http/access.js";
import { mediaOf } from "../../media/media.js";
import { discoveryCaveats, discoveryConfig } from "../../netboot/announce.js";
import { DISCOVERY_TARGETS } from "../../netboot/config/formats.js";
import { setupOf } from "../../notifications/setup.js";
import { findTarget, listDeliveries, listTargets, testTarget } from "../../notifications/status.js";
import type { Services } from "../../services.js";
import { addAudit } from "../../storage/audit.js";
import type { Api } from "./scope.js";
import { choice, isoTime, Name, record } from "./shapes/common.js";
import { Discovery, IsoLink, IsoList, Notifications, TargetTest } from "./shapes/features.js";

const SHOWN_DELIVERIES = 20;

export function isoRoutes(api: Api, services: Services): void {
  api.get(
    "/isos",
    { schema: { operationId: "listIsos", summary: "List the stock ISOs in isos/", response: { 200: IsoList } } },
    async () => {
      const media = mediaOf(services);
      return { isos: media.list(), diagnostics: media.library.scan().problems };
    },
  );

  api.post(
    "/isos/links",
    {
      schema: {
        operationId: "createIsoLink",
        summary: "Make a link to an ISO that asks this server, or that holds one machine's answer",
        body: record({ iso: Type.Optional(Name), machine: Type.Optional(Name), agent: Type.Optional(Type.Boolean()) }),
        response: { 200: IsoLink },
      },
    },
    async (request) => {
      const link = await mediaOf(services).link({ ...request.body, origin: originOf(request, services) });
      const { url, expires, iso, size, agent, machine, diagnostics } = link;
      const deed = { action: "iso-link-created", subject: iso, detail: machine && `for ${machine.name}` };
      await services.store.write((db) => addAudit(db, request.caller, deed));
      return { url, expiresAt: isoTime(expires), iso, size, agent, machine: machine?.id ?? null, diagnostics };
    },
  );
}

export function discoveryRoutes(api: Api, services: Services): void {
  api.get(
    "/discovery",
    {
      // With `announce-token`, the text holds an installer's token.
      config: { access: "admin" },
      schema: {
        operationId: "getDiscoverySettings",
        summary: "Settings with which your own DHCP or DNS server leads installers here",
        querystring: record({ for: choice(DISCOVERY_TARGETS), domain: Type.Optional(Name) }),
        response: { 200: Discovery },
      },
    },
    async (request) => {
      const origin = originOf(request, services);
      return {
        text: await discoveryConfig(services, request.query.for, { origin, domain: request.query.domain }),
        diagnostics: discoveryCaveats(services.site(), origin.url, true),
      };
    },
  );
}

export function notificationRoutes(api: Api, services: Services): void {
  const { store } = services;
  api.get(
    "/notifications",
    {
      schema: {
        operationId: "getNotifications",
        summary: "The notification targets, and recent deliveries",
        response: { 200: Notifications },
      },
    },
    async () => {
      const setup = setupOf(services);
      return {
        targets: await listTargets(store.db, setup),
        deliveries: await listDeliveries(store.db, { limit: SHOWN_DELIVERIES }),
        diagnostics: setup.diagnostics,
      };
    },
  );

  api.post(
    "/notifications/targets/:name/test",
    {
      schema: {
        operationId: "testTarget",
        summary: "Send a test notification to one target",
        params: record({ name: Name }),
        response: { 200: TargetTest },
      },
    },
    async ({ params, caller }) => {
      const setup = setupOf(services);
      const { name } = findTarget(setup, params.name);
      await store.write((db) => addAudit(db, caller, { action: "target-tested", subject: name }));
      return testTarget(store, setup, name);
    },
  );
}
