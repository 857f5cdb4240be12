import { describe, expect, test } from "vitest";
import { DATABASE_KINDS, useDatabases } from "../../../test-support/databases.js";
import { memoryLog } from "../../../test-support/netboot.js";
import { ANSWER, machineBody, macOf, serve } from "../../../test-support/server.js";
import type { Services } from "../../services.js";
import type { LeaseRange } from "../../storage/leases.js";
import { deleteMount, listSpentMounts, saveMount } from "../../storage/mounts.js";
import { parseLeaseRange } from "../check.js";
import { openLeases } from "./leases.js";

const databases = useDatabases();

function leasesOf({ store, site }: Services, range: string, now = Date.now) {
  return openLeases({ store, site, range: parseLeaseRange(range) as LeaseRange, log: memoryLog(), now });
}

describe.each(DATABASE_KINDS)("on %s", (kind) => {
  const start = async (database?: string) =>
    serve({ "default.toml": ANSWER }, { database: database ?? (await databases.create(kind)) });

  test("two servers on one database give each machine one address, and no two the same", async () => {
    const database = await databases.create(kind);
    const first = await start(database);
    // In one process, two connections to SQLite would wait for each other for ever.
    const servers = [first, kind === "sqlite" ? first : await start(database)];
    const both = await Promise.all(servers.map(({ services }) => leasesOf(services, "198.51.100.1-198.51.100.20")));
    const offers = await Promise.all(
      Array.from({ length: 20 }, (_, machine) => Promise.all(both.map((leases) => leases.offer(macOf(machine))))),
    );
    expect(offers.filter(([one, other]) => !one || one !== other)).toEqual([]);
    expect(new Set(offers.flat()).size).toBe(20);
  });

  test("a lease that an installation made its static address goes to no other machine", async () => {
    const server = await start();
    let later = 0;
    const leases = await leasesOf(server.services, "198.51.100.1-198.51.100.1", () => Date.now() + later);
    expect(await leases.offer(macOf(1))).toBe("198.51.100.1");
    const { answer } = await server.ask(machineBody(1));
    await server.finish(answer, {
      "network-interfaces": [{ name: "eno1", mac: macOf(1), address: "198.51.100.1/24", "is-management": true }],
    });
    later = 86_400_000;
    expect([await leases.offer(macOf(2)), await leases.offer(macOf(1))]).toEqual([undefined, "198.51.100.1"]);
  });

  test("a mount is spent once its machine has reported, or its link has run out", async () => {
    const server = await start();
    const { answer } = await server.ask(machineBody(1));
    const { id } = await server.db.selectFrom("machines").select("id").executeTakeFirstOrThrow();
    const now = Date.now();
    // The server's own loop must leave it alone.
    const later = now + 3_600_000;
    const mount = {
      machine: id,
      bmc: "{}",
      file_name: "a.iso",
      mounted_at: now - 1,
      expires_at: later + 1,
      attempts: 0,
      next_attempt_at: later,
    };
    await saveMount(server.db, mount);
    expect(await listSpentMounts(server.db, later, later, 10)).toEqual([]);
    expect(await listSpentMounts(server.db, later + 1, later, 10)).toEqual([mount]);
    await server.finish(answer);
    expect(await listSpentMounts(server.db, later, now - 1, 10)).toEqual([]);
    expect(await listSpentMounts(server.db, later, later, 10)).toEqual([mount]);
    await deleteMount(server.db, mount);
    expect(await listSpentMounts(server.db, later + 1, later, 10)).toEqual([]);
  });
});
