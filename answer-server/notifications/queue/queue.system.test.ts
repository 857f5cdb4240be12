import { afterAll, beforeEach, describe, expect, test, vi } from "vitest";
import {
  httpTarget,
  jsonHook,
  matchAll,
  oauthProvider,
  section,
  withoutProxies,
} from "../../../test-support/notification-targets.js";
import { startPostgres } from "../../../test-support/postgres.js";
import { addEvents, siteEvent } from "../../storage/logs.js";
import { openStore } from "../../storage/open.js";
import { parseConfig } from "../config/config.js";
import { IDLE_MS, refreshIdleTokens, storedTokens } from "../oauth/stored-tokens.js";
import { listDeliveries, listTargets } from "../status.js";
import { Courier } from "./courier.js";
import { GIVE_UP_MS, pruneDeliveries } from "./deliveries.js";
import { enqueueMail, routeEvents } from "./enqueue.js";
import { claimLane, HOLD_MS } from "./lanes.js";
import { queueTables } from "./tables.js";

const postgres = await startPostgres();
afterAll(() => postgres.remove());
beforeEach(withoutProxies);

const setupFrom = (text, secrets = "") => ({ ...parseConfig(text, secrets), overrides: new Map() });
const status =
  (code, headers = {}) =>
  (_, reply) =>
    reply.writeHead(code, headers).end();
const names = (hook) => hook.bodies().map(({ fields }) => fields.hostname);
const silent = { info() {}, warn() {}, error() {} };

describe.each([
  ["SQLite", ":memory:"],
  ["PostgreSQL", await postgres.createDatabase()],
])("on %s", async (_, database) => {
  const store = await openStore(database);
  afterAll(() => store.close());
  beforeEach(async () => {
    for (const table of await store.tableNames(store.db))
      if (/^(events|notification)/.test(table)) await store.db.deleteFrom(table).execute();
  });

  /** A queue with the target `chat`, on a clock that the test moves. */
  async function queue(respond) {
    const hook = await httpTarget(respond);
    const world = { store, hook, time: Date.now(), setup: setupFrom(jsonHook("chat", hook.url) + matchAll("chat")) };
    const now = () => world.time;
    const newCourier = (own = store) => new Courier({ store: own, now, setup: () => world.setup, log: silent });
    const courier = newCourier();
    const add = (hosts) =>
      store.write((db) =>
        addEvents(
          db,
          hosts.map((hostname) => siteEvent("host-up", now(), { hostname })),
        ),
      );
    return Object.assign(world, {
      now,
      courier,
      newCourier,
      add,
      raise: (...hosts) => add(hosts).then(() => routeEvents(store, world.setup, now())),
      async after(milliseconds, who = courier) {
        world.time += milliseconds;
        await who.dispatch();
        await who.idle();
      },
      deliveries: async () => (await listDeliveries(store.db)).reverse(),
    });
  }

  test("two servers route and send each event once, in order", async () => {
    const q = await queue();
    const hosts = Array.from({ length: 12 }, (_, n) => `pve${n}`);
    await q.add(hosts);
    await Promise.all([1, 2].map(() => routeEvents(q.store, q.setup, q.time)));
    await Promise.all([q.after(0), q.after(0, q.newCourier())]);
    expect(names(q.hook)).toEqual(hosts);
    expect(await q.deliveries()).toMatchObject(hosts.map(() => ({ state: "sent", attempts: 1, type: "host-up" })));
  });

  test("a target that is down is probed ever more rarely, and then gets everything in order", async () => {
    const q = await queue(status(503));
    await q.raise("a", "b", "c");
    const counts = [];
    for (const step of [0, 1999, 1, 3999, 1]) counts.push(await q.after(step).then(() => q.hook.requests.length));
    expect(counts).toEqual([1, 1, 2, 2, 3]);
    expect((await listTargets(q.store.db, q.setup))[0]).toMatchObject({ state: "failing", queued: 3 });
    expect((await q.deliveries())[0].nextAttemptAt).toBe(new Date(q.time + 8000).toISOString());

    q.hook.respond = status(200);
    await q.after(8000);
    expect(names(q.hook).join("")).toBe("aaaabc");
    expect(new Set(q.hook.bodies().map(({ id }) => id)).size).toBe(3);
    expect((await listTargets(q.store.db, q.setup))[0]).toMatchObject({ state: "ready", queued: 0, error: null });
  });

  test("Retry-After is honoured", async () => {
    const q = await queue(status(429, { "retry-after": "60" }));
    await q.raise("a");
    await q.after(0);
    await q.after(59_000);
    expect(q.hook.requests).toHaveLength(1);
    await q.after(1000);
    expect(q.hook.requests).toHaveLength(2);
  });

  test.each([
    [400, 1],
    [500, 7],
  ])("a notification that always gets %i lets the next pass by round %i", async (code, rounds) => {
    const q = await queue(({ body }, reply) => reply.writeHead(body.includes("poison") ? code : 200).end());
    await q.raise("poison", "fine");
    for (let round = 0; round < rounds; round++) await q.after(70_000);
    expect((await q.deliveries()).map(({ state }) => state)).toEqual(["queued", "sent"]);
  });

  test("a target that hangs holds up no other, and a stop leaves its delivery queued", async () => {
    const q = await queue(() => {});
    const other = await httpTarget();
    q.setup = setupFrom(jsonHook("chat", q.hook.url) + jsonHook("other", other.url) + matchAll("chat", "other"));
    await q.raise("a", "b");
    await q.courier.dispatch();
    await vi.waitUntil(() => other.requests.length === 2 && q.hook.requests.length === 1, 30_000);
    await q.courier.stop(0);
    expect(await listDeliveries(q.store.db, { target: "chat" })).toMatchObject(
      Array(2).fill({ state: "queued", attempts: 0 }),
    );
  });

  test("another server takes over from one that died holding a target", async () => {
    const q = await queue();
    await q.raise("a");
    expect(await claimLane(q.store, "chat", "the dead one", q.time)).toBe(true);
    await q.after(HOLD_MS - 1);
    expect(names(q.hook)).toEqual([]);
    await q.after(1);
    expect(names(q.hook)).toEqual(["a"]);
  });

  test("what was sent while the database was away is not sent again", async () => {
    let away = false;
    const q = await queue((_, reply) => {
      away = true;
      reply.end();
    });
    const courier = q.newCourier({
      ...q.store,
      write: (work) => (away ? Promise.reject(new Error("away")) : q.store.write(work)),
    });
    await q.raise("a");
    await q.after(0, courier);
    away = false;
    await q.after(HOLD_MS, courier);
    expect(await q.deliveries()).toMatchObject([{ state: "sent" }]);
    expect(q.hook.requests).toHaveLength(1);
  });

  test("after three days a delivery fails, and its mail is dropped", async () => {
    const q = await queue(status(503));
    await q.raise("old");
    await enqueueMail(q.store, q.setup, Buffer.from("Subject: s\n\nbody"), false, q.time);
    q.time += GIVE_UP_MS;
    await q.raise("new");
    await q.after(0);
    expect((await q.deliveries()).map(({ state }) => state)).toEqual(["failed", "failed", "queued"]);
    const payloads = await queueTables(q.store.db).selectFrom("notifications").select("payload").execute();
    expect(payloads).toEqual(Array(3).fill({ payload: null }));
  });

  test("a target with errors keeps its notifications until mended; a disabled one loses them", async () => {
    const q = await queue();
    const sound = q.setup;
    q.setup = setupFrom(section("webhook: chat", "method psot") + matchAll("chat"));
    await q.raise("a");
    await q.after(0);
    q.setup = sound;
    await q.after(2000);
    await q.raise("b");
    q.setup = setupFrom(section("webhook: chat", `url ${q.hook.url}`, "method post", "disable 1") + matchAll("chat"));
    await q.after(0);
    expect(names(q.hook)).toEqual(["a"]);
    expect((await q.deliveries())[1]).toMatchObject({ state: "failed", error: "the target was disabled" });
  });

  test("pruning drops old finished deliveries, and keeps queued ones", async () => {
    const q = await queue();
    await q.raise("sent");
    await q.after(0);
    await q.raise("waiting", "newest");
    await queueTables(q.store.db)
      .updateTable("notification_deliveries")
      .set({ id: 20_000 })
      .where("id", "=", 3)
      .execute();
    expect(await q.store.write(pruneDeliveries)).toBe(0);
    expect((await q.deliveries()).map(({ fields }) => fields.hostname)).toEqual(["waiting", "newest"]);
    expect(await queueTables(q.store.db).selectFrom("notifications").select("id").execute()).toHaveLength(2);
  });

  test("a rotating token is refreshed when idle, yields to a newer one, and goes with its target", async () => {
    const [q, provider] = [await queue(), await oauthProvider(true)];
    q.setup = setupFrom(provider.target + matchAll("cloud"), provider.secrets);
    const tokens = storedTokens(q.store, q.now);
    const refreshAfter = (milliseconds, setup = q.setup) => {
      q.time += milliseconds;
      return refreshIdleTokens(q.store, setup, { idleMs: IDLE_MS, now: q.now });
    };
    await tokens.save("cloud", "refresh-0");
    expect(await refreshAfter(IDLE_MS - 1)).toEqual([]);
    expect(await refreshAfter(1)).toEqual([{ target: "cloud", error: null }]);
    await q.raise("a", "b");
    await q.after(0);
    expect(provider.mails).toHaveLength(2);

    await tokens.save("cloud", "from-a-slower-server", "refresh-1");
    await refreshAfter(IDLE_MS, setupFrom(""));
    expect(await tokens.read("cloud")).toBe("refresh-3");
    await refreshAfter(14 * IDLE_MS, setupFrom(""));
    expect(await tokens.read("cloud")).toBeUndefined();
  });
});
