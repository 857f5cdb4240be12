import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../../test-support/cli.js";
import { addLogin, apiClient, serveWithApi, signIn } from "../../test-support/console.js";
import { DATABASE_KINDS, useDatabases } from "../../test-support/databases.js";
import { ANSWER, machineBody, POOL_SITE, serve, spawnServer } from "../../test-support/server.js";
import { createToken } from "../access/tokens.js";
import { withWorkspace } from "../workspace.js";

const databases = useDatabases();

test.each(DATABASE_KINDS)("%s searches, filters and pages", async (kind) => {
  const site = { "profiles/node.toml": `${ANSWER}[match]\n"dmi.system.serial" = "SN?"\n` };
  const server = await serveWithApi(site, { tls: false, database: await databases.create(kind) });
  const odd = machineBody(26);
  Object.assign(odd.dmi.system, { serial: "5%_O'x!", name: "Größe 9" });
  const { answer } = await server.ask(machineBody(1));
  await Promise.all(
    [odd, ...Array.from({ length: 24 }, (_, index) => machineBody(index + 2))].map((body) => server.ask(body)),
  );
  await server.finish(answer);
  await server.api("PUT", "/machines/SN20/assignment", { profile: "node" });
  const list = async (query) => (await server.api("GET", `/machines?${new URLSearchParams(query)}`)).body;
  const serials = async (query) =>
    (await list(query)).machines
      .map(({ serial }) => serial)
      .sort()
      .join(" ");
  await server.api("POST", "/machines/arm", { ids: [(await list({ state: "installed" })).machines[0].id] });

  const searches = {
    "PVE1.example": "SN1",
    "02-00-00-00-0B-02": "SN11",
    "020000000b02": "SN11",
    "00-0c-01": "SN12",
    " sn2  node ": "SN2 SN20",
    "%": "5%_O'x!",
    _: "5%_O'x!",
    "o'X!": "5%_O'x!",
    größe: "5%_O'x!",
    "\0": "",
  };
  for (const [search, expected] of Object.entries(searches)) expect(await serials({ search }), search).toBe(expected);
  expect(await serials({ armed: true })).toBe("SN1");
  expect(await serials({ state: "pending", profile: "node" })).toBe("SN20");

  const pages = [await list({ limit: 13 })];
  pages.push(await list({ limit: 13, after: pages[0].next }));
  expect(pages[1].next).toBe(null);
  expect(pages.flatMap(({ machines }) => machines)).toEqual((await list({})).machines);
  expect(pages[0].machines.slice(0, 2).map(({ serial }) => serial)).toEqual(["SN1", "SN20"]);

  expect((await server.api("GET", "/status")).body.machines).toMatchObject({
    pending: 17,
    installing: 8,
    installed: 1,
  });
  expect((await server.api("GET", "/profiles")).body.profiles).toMatchObject([{ name: "node", machines: 10 }]);
  expect((await server.api("GET", "/machines/SN1")).body.served.rule).toBe("profiles/node.toml");
  const newest = (await server.api("GET", "/audit?limit=1")).body;
  const rest = (await server.api("GET", `/audit?after=${newest.next}`)).body;
  expect([...newest.entries, ...rest.entries].map(({ action }) => action)).toEqual([
    "machine-armed",
    "machine-assigned",
  ]);
});

test("two servers on one PostgreSQL share sessions, sign-in limits, changes and the lock of a save", async () => {
  const options = { tls: false, database: await databases.create("postgres") };
  const one = await serve(POOL_SITE, options);
  const two = await serve(one.folder, options);
  await addLogin(one.db);
  const session = await signIn(one.url);
  const [atOne, atTwo] = [apiClient(one.url, session), apiClient(two.url, session)];

  const { revision } = (await atOne("GET", "/changes")).body;
  expect((await atTwo("GET", "/changes")).body.revision).toBe(revision);
  const waiting = atTwo("GET", `/changes?since=${revision}`);
  await one.ask(machineBody(1));
  expect((await waiting).body.revision).not.toBe(revision);

  const { text, version } = (await atOne("GET", "/profiles/base")).body;
  const saves = [atOne, atTwo].map((api, index) =>
    api("PUT", "/profiles/base", { text: `${text}# ${index}\n`, version }),
  );
  expect((await Promise.all(saves)).map(({ status }) => status).sort()).toEqual([200, 409]);

  const guesses = [one, two, one, two, one, two, one].map(({ url }) =>
    apiClient(url)("POST", "/session", { name: "admin", password: "no" }),
  );
  expect((await Promise.all(guesses)).map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429]);
  await atTwo("DELETE", "/session");
  expect((await atOne("GET", "/session")).status).toBe(401);
});

test("a site that the server may not write to is read-only", async () => {
  const folder = scratch(POOL_SITE);
  const token = await withWorkspace(folder, { tls: false }, ({ store }) =>
    createToken(store.db, { name: "ops", role: "admin" }),
  );
  chmodSync(join(folder, "profiles"), 0o555);
  onTestFinished(() => chmodSync(join(folder, "profiles"), 0o755));
  // In a user namespace of its own, even root is bound by a folder's mode.
  const { url } = await spawnServer(folder, ["--listen", "127.0.0.1:0", "--no-tls"], (file, args) => [
    "unshare",
    ["--user", file, ...args],
  ]);
  const api = apiClient(url, { authorization: `Bearer ${token}` });
  const { text, version, readOnly } = (await api("GET", "/profiles/base")).body;
  expect(readOnly).toBe("the server may not write to the site's files");
  expect((await api("PUT", "/profiles/base", { text: `${text}# note\n`, version })).body.code).toBe("read-only-site");
  expect((await api("GET", "/profiles/default")).body.readOnly).toBe(null);
});
