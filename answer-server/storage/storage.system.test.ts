import { readFileSync, statSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { DATABASE_KINDS, useDatabases } from "../../test-support/databases.js";
import { machineBody, POOL_SITE, serve } from "../../test-support/server.js";
import { createToken, deriveToken, revokeToken } from "../access/tokens.js";
import { forgetMachines, lookUpMachine } from "../lifecycle/admin.js";
import { addEvents, pruneLogs, siteEvent } from "./logs.js";
import { countByState, listMachines, prunePending } from "./machines.js";
import { claimTurn, readMeta, readSigningKey, writeMeta } from "./meta.js";
import { FORMAT } from "./migrate.js";
import { openStore } from "./open.js";
import { StorageError } from "./store.js";

const databases = useDatabases();

async function open(database) {
  const store = await openStore(database);
  onTestFinished(() => store.close());
  return store;
}

async function dump(store) {
  const tables = {};
  await store.scan(await store.tableNames(store.db), async (table, rows) => {
    tables[table] = [...(tables[table] ?? []), ...rows.map((row) => JSON.stringify(row))].sort();
  });
  return tables;
}

describe.each(DATABASE_KINDS)("%s", (kind) => {
  test("a failed transaction leaves nothing", async () => {
    const store = await open(await databases.create(kind));
    const failing = store.write(async (db) => {
      await writeMeta(db, "half", "done");
      await sql`select * from no_such_table`.execute(db);
    });
    await expect(failing).rejects.toBeInstanceOf(StorageError);
    expect(await readMeta(store.db, "half")).toBeUndefined();
  });

  test("text stays text, and NUL cuts nothing off", async () => {
    const store = await open(await databases.create(kind));
    await writeMeta(store.db, "'; drop table meta; --", "a\0b ü 💾");
    expect(await readMeta(store.db, "'; drop table meta; --")).toBe("a\ufffdb ü 💾");
  });

  test("its own constraints refuse a second holder of an address, name or number", async () => {
    const { ask, db } = await serve(POOL_SITE, { database: await databases.create(kind) });
    await ask(machineBody(1));
    await ask(machineBody(2));
    const [first, second] = await listMachines(db);
    for (const column of ["address", "name_key"]) {
      const update = db
        .updateTable("machines")
        .set({ [column]: first[column] })
        .where("id", "=", second.id);
      await expect(update.execute()).rejects.toThrow(/unique/i);
    }
    await expect(
      db.insertInto("numbers").values({ profile: "default", number: 1, machine_id: second.id }).execute(),
    ).rejects.toThrow(/unique/i);
  });

  test("a machine's life, and what forgetting it frees", async () => {
    const { ask, finish, db, services } = await serve(POOL_SITE, { database: await databases.create(kind) });
    const { answer } = await ask(machineBody(1));
    await ask(machineBody(2));
    expect((await finish(answer)).status).toBe(200);
    expect(await countByState(db)).toMatchObject({ installed: 1, installing: 1, pending: 0 });
    for (const name of ["pve1", "PVE1.example.com", "192.0.2.10", "sn1", "02-00-00-00-01-02"]) {
      expect((await lookUpMachine(db, name))?.serial).toBe("SN1");
    }
    expect(await lookUpMachine(db, "%")).toBeUndefined();
    await forgetMachines(services.store, [(await lookUpMachine(db, "pve1")).id]);
    expect((await ask(machineBody(3))).answer).toMatchObject({
      global: { fqdn: "pve1.example.com" },
      network: { cidr: "192.0.2.10/24" },
    });
  });

  test("pruning keeps the newest, and events that have not been routed", async () => {
    const store = await open(await databases.create(kind));
    await store.write((db) =>
      addEvents(
        db,
        Array.from({ length: 1200 }, () => siteEvent("pool-low", 1, {})),
      ),
    );
    await store.db.updateTable("events").set({ routed: 1 }).where("id", "<>", 7).execute();
    await pruneLogs(store.db, 2);
    expect((await store.db.selectFrom("events").select("id").orderBy("id").execute()).map(({ id }) => id)).toEqual([
      7, 1199, 1200,
    ]);
  });

  test("pending machines are pruned, oldest first, unless assigned", async () => {
    const { ask, db } = await serve({}, { database: await databases.create(kind) });
    for (const machine of [1, 2, 3, 4]) await ask(machineBody(machine));
    await db.updateTable("machines").set({ assigned_profile: "x" }).where("serial", "=", "SN1").execute();
    await prunePending(db, 1);
    expect((await listMachines(db)).map(({ serial }) => serial)).toEqual(["SN1", "SN4"]);
  });

  test("a job's turn goes to one server, and to another when that one stops asking", async () => {
    const database = await databases.create(kind);
    const [a, b] = [await open(database), await open(database)];
    expect([
      await claimTurn(a, "job", 1000, 5000),
      await claimTurn(b, "job", 1000, 5500),
      await claimTurn(b, "job", 1000, 6000),
    ]).toEqual([true, false, true]);
    expect(await readSigningKey(a)).toEqual(await readSigningKey(b));
  });

  test("a derived token stays the same until it is revoked", async () => {
    const { db, services } = await serve({}, { database: await databases.create(kind) });
    const token = await deriveToken(db, services.signer, "media");
    expect(await deriveToken(db, services.signer, "media")).toBe(token);
    await expect(createToken(db, { name: "media" })).rejects.toThrow("already");
    await revokeToken(db, "media");
    expect(await services.verifyToken(token)).toBe("invalid");
    expect(await deriveToken(db, services.signer, "media")).not.toBe(token);
  });

  test("processes that start together migrate once", async () => {
    const database = await databases.create(kind);
    const site = scratch(POOL_SITE);
    const runs = await Promise.all(
      ["a", "b", "c"].map((name) => answerback(["token", "create", name, "--site", site, "--database", database])),
    );
    expect(runs.map(({ stderr, exitCode }) => [stderr, exitCode])).toEqual(Array(3).fill(["", 0]));
    expect(await readMeta((await open(database)).db, "format")).toBe(String(FORMAT));
  });

  test("a database newer than the program is refused", async () => {
    const database = await databases.create(kind);
    await writeMeta((await open(database)).db, "format", String(FORMAT + 1));
    await expect(openStore(database)).rejects.toThrow(`format ${FORMAT + 1}, and this program knows up to ${FORMAT}`);
  });
});

test("eight connections that migrate PostgreSQL at the same moment all succeed", async () => {
  const database = await databases.create("postgres");
  const stores = await Promise.all(Array.from({ length: 8 }, () => open(database)));
  expect(await Promise.all(stores.map(({ db }) => readMeta(db, "format")))).toEqual(Array(8).fill(String(FORMAT)));
});

test("an unreachable database is named without its password", async () => {
  const { stderr, exitCode } = await answerback([
    "machines",
    "list",
    "--site",
    scratch(POOL_SITE),
    "--database",
    "postgres://u:hunter2@127.0.0.1:1/x",
  ]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("the database is unavailable")]);
  expect(stderr).not.toContain("hunter2");
});

describe("backup and restore", () => {
  async function backedUp() {
    const server = await serve(POOL_SITE);
    const { answer } = await server.ask(machineBody(1));
    await server.finish(answer);
    const replies = await Promise.all(
      Array.from({ length: 120 }, (_, index) => server.ask(machineBody(2 + (index % 20)))),
    );
    await createToken(server.db, { name: "rack" });
    await server.stop();
    const file = server.path("backup.gz");
    expect((await server.cli("backup", file)).exitCode).toBe(0);
    return { server, file, underWay: replies[0].answer };
  }

  test("move the whole state from SQLite to PostgreSQL and back", async () => {
    const { server, file, underWay } = await backedUp();
    expect(statSync(file).mode & 0o777).toBe(0o600);
    const [postgres, sqlite] = [await databases.create("postgres"), await databases.create("sqlite")];
    const site = scratch(POOL_SITE);
    const run = (database, ...args) => answerback([...args, "--site", site, "--database", database]);
    expect((await run(postgres, "restore", file)).stderr).toBe("");
    expect((await run(postgres, "backup", `${file}2`)).stderr).toBe("");
    expect((await run(sqlite, "restore", `${file}2`)).stderr).toBe("");
    const original = await dump(await open(server.path(".answerback/state.db")));
    expect(original.history).toHaveLength(121);
    expect(await dump(await open(postgres))).toEqual(original);
    expect(await dump(await open(sqlite))).toEqual(original);

    const moved = await serve(site, { database: postgres });
    expect(moved.services.certificate.fingerprint).toBe(server.services.certificate.fingerprint);
    expect((await moved.ask(machineBody(1))).status).toBe(409);
    expect((await moved.finish(underWay)).status).toBe(200);
    expect((await moved.ask(machineBody(99))).answer.global.fqdn).toBe("pve22.example.com");
  });

  test("a restore changes nothing unless it is forced, whole and of a known format", async () => {
    const { server, file } = await backedUp();
    const store = await open(server.path(".answerback/state.db"));
    await writeMeta(store.db, "later", "kept");
    const lines = gunzipSync(readFileSync(file)).toString().trim().split("\n");
    const attempts = [
      [readFileSync(file), [], "add --force"],
      [readFileSync(file).subarray(0, -40), ["--force"], "not a whole backup"],
      [gzipSync(lines.slice(0, -1).join("\n")), ["--force"], "not a whole backup"],
      ["hello", ["--force"], "not a whole backup"],
      [gzipSync(lines.join("\n").replace(`"format":${FORMAT}`, '"format":999')), ["--force"], "upgrade Answerback"],
    ];
    for (const [bytes, flags, message] of attempts) {
      writeFileSync(`${file}.bad`, bytes);
      expect(await server.cli("restore", `${file}.bad`, ...flags)).toMatchObject({
        exitCode: 1,
        stderr: expect.stringContaining(message),
      });
    }
    expect(await readMeta(store.db, "later")).toBe("kept");
    expect(await listMachines(store.db)).toHaveLength(21);
  });
});
