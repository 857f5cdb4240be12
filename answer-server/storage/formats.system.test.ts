// What each released format stored must open, whole. The fixtures are of one model-written site: machine 1 is
// installed, 2 is installing, 3 has an answer for 8.2 and 4 is pending, and every table has a row. Never rewrite them.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { signIn } from "../../test-support/console.js";
import { DATABASE_KINDS, useDatabases } from "../../test-support/databases.js";
import { machineBody, POOL_SITE, send, serve } from "../../test-support/server.js";
import { restoreBackup } from "./backup.js";
import { FORMAT } from "./migrate.js";
import { connectStore, openStore } from "./open.js";

const FOLDER = packagePath("answer-server/storage/fixtures");
const FORMATS = readdirSync(FOLDER).flatMap((name) => /^format-(\d+)\.json$/.exec(name)?.[1] ?? []);
const databases = useDatabases();

test("the present format has a fixture", () => expect(FORMATS).toContain(String(FORMAT)));

describe.each(FORMATS)("format %s", (format) => {
  const fixture = (ending) => `${FOLDER}/format-${format}.${ending}`;

  async function expectWhole(database) {
    const store = await openStore(database);
    const lines = gunzipSync(readFileSync(fixture("backup.gz")))
      .toString()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    for (const { table, rows } of lines.filter((line) => line.table)) {
      const kept = rows.filter(({ name }) => name !== "format").map((row) => expect.objectContaining(row));
      expect((await sql`select * from ${sql.table(table)}`.execute(store.db)).rows).toEqual(
        expect.arrayContaining(kept),
      );
    }
    await store.close();

    const { token, password, webhook } = JSON.parse(readFileSync(fixture("json"), "utf8"));
    const { ask, url } = await serve(POOL_SITE, { database });
    const askAs = (machine) => ask(machineBody(machine), {}, `/answer/${token}`);
    expect((await send(url + webhook, {})).status).toBe(200);
    expect([(await askAs(1)).status, (await askAs(2)).status]).toEqual([409, 409]);
    expect([(await askAs(3)).answer.network.cidr, (await askAs(4)).answer.global.fqdn]).toEqual([
      "192.0.2.12/24",
      "pve4.example.com",
    ]);
    expect((await signIn(url, "admin", password)).cookie).not.toBe("");
  }

  test("its SQLite file opens", async () => {
    const database = await databases.create("sqlite");
    writeFileSync(database, gunzipSync(readFileSync(fixture("db.gz"))));
    await expectWhole(database);
  });

  test.each(DATABASE_KINDS)("its backup restores to %s", async (kind) => {
    const database = await databases.create(kind);
    const store = await connectStore(database);
    await restoreBackup(store, fixture("backup.gz"), false).finally(() => store.close());
    await expectWhole(database);
  });
});
