import { readdirSync, readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { ANSWER, machineBody, PASSWORD, POOL_SITE, send, serve } from "../../test-support/server.js";
import { createToken, revokeToken } from "../access/tokens.js";
import { countMachines, listMachines } from "../storage/machines.js";

const CLOSED = {
  "answerback.toml": "[access]\nrequire-token = true\n",
  "default.toml": ANSWER,
  "files/a.sh": "#!/bin/sh\n",
};
const bearer = (token) => ({ authorization: `Bearer ${token}` });

test("a token opens answers and files, as a header or in the path, until it expires or is revoked", async () => {
  const { ask, db, url } = await serve(CLOSED);
  const token = await createToken(db, { name: "rack" });
  const expired = await createToken(db, { name: "old", expiresAt: Date.now() - 1 });
  const admin = await createToken(db, { name: "admin", role: "admin" });
  const statusWith = async (headers, path) => (await ask(machineBody(1), headers, path)).status;
  expect([
    await statusWith(bearer(token)),
    await statusWith({}, `/answer/${token}`),
    await statusWith({}, `/answer/${encodeURIComponent(token)}`),
  ]).toEqual([200, 200, 200]);
  for (const headers of [{}, bearer("rack:wrong"), bearer("rack"), bearer(admin), bearer(expired)]) {
    expect([await statusWith(headers), (await send(`${url}/files/a.sh`, undefined, headers)).status]).toEqual([
      401, 401,
    ]);
  }
  expect((await ask(machineBody(1), bearer(expired))).text).toBe("the token has expired\n");
  expect((await send(`${url}/files/a.sh`, undefined, bearer(token))).text).toBe("#!/bin/sh\n");
  expect((await send(`${url}/files/..%2fdefault.toml`, undefined, bearer(token))).status).toBe(404);
  await revokeToken(db, "rack");
  expect(await statusWith(bearer(token))).toBe(401);
});

test("a token can be limited to profiles, and a profile to a token", async () => {
  const { ask, db } = await serve({
    ...CLOSED,
    "profiles/lab.toml": `extends = ["default"]\n[match]\ntoken = "lab"\n"dmi.system.serial" = "SN1"`,
  });
  const token = await createToken(db, { name: "lab", profiles: ["lab"] });
  expect([
    (await ask(machineBody(1), bearer(token))).status,
    (await ask(machineBody(2), bearer(token))).status,
  ]).toEqual([200, 403]);
});

test("sources outside `allow` are refused, whatever they claim", async () => {
  const { ask, url, db } = await serve({ ...CLOSED, "answerback.toml": '[access]\nallow = ["127.0.0.2/32"]' });
  expect(await ask(machineBody(1), { "x-forwarded-for": "127.0.0.2" })).toMatchObject({
    status: 403,
    text: expect.stringContaining("127.0.0.1"),
  });
  expect([(await send(`${url}/files/a.sh`)).status, await countMachines(db)]).toEqual([403, 0]);
  expect((await send(`${url}/answer`, machineBody(1), {}, { localAddress: "127.0.0.2" })).status).toBe(200);
});

test("failed attempts are limited, and a rack behind the same address is not", async () => {
  const { ask, db } = await serve(CLOSED);
  const token = await createToken(db, { name: "rack" });
  const failures = await Promise.all(Array.from({ length: 25 }, () => ask(machineBody(1), bearer("rack:wrong"))));
  expect(failures.map(({ status }) => status).sort()).toEqual([...Array(20).fill(401), ...Array(5).fill(429)]);
  const rack = await Promise.all(
    Array.from({ length: 60 }, (_, machine) => ask(machineBody(machine + 1), bearer(token))),
  );
  expect(new Set(rack.map(({ status }) => status))).toEqual(new Set([200]));
});

test("no secret reaches the log, the history or the database's files", async () => {
  vi.stubEnv("TEST_HOOK", "hook-secret-1");
  const own = `extends = ["default"]\n[match]\n"dmi.system.serial" = "SN2"\n[post-installation-webhook]\nurl = "https://example.com/{{ secrets.hook }}"`;
  const settings = `${CLOSED["answerback.toml"]}[secrets]\nhook = { env = "TEST_HOOK" }`;
  const { ask, finish, db, url, log, path } = await serve({
    ...CLOSED,
    "answerback.toml": settings,
    "profiles/own.toml": own,
  });
  const token = await createToken(db, { name: "rack" });
  const { answer } = await ask(machineBody(1), {}, `/answer/${token}`);
  await finish(answer);
  expect((await ask(machineBody(2), bearer(token))).answer["post-installation-webhook"]).toEqual({
    url: "https://example.com/hook-secret-1",
  });
  const refusals = [
    await ask("{", {}, `/answer/${token}`),
    await send(`${url}/nowhere/${token}`),
    await send(`${url}/answer/${token}%zz`),
    await ask(machineBody(3, "1.0"), bearer(token)),
  ];
  expect(refusals.map(({ status }) => status)).toEqual([400, 404, 400, 422]);

  const stored = readdirSync(path(".answerback"))
    .filter((name) => name.startsWith("state.db"))
    .map((name) => readFileSync(path(`.answerback/${name}`), "latin1"));
  const everything = [log(), ...stored, ...refusals.map(({ text }) => text)].join("\n");
  expect(everything).toContain("pve1.example.com");
  const ticket = answer["post-installation-webhook"].url.split("-").at(-1);
  for (const secret of [
    token.split(":")[1],
    PASSWORD,
    answer.global["root-password-hashed"],
    ticket,
    "hook-secret-1",
    "the answer's auth-token",
  ]) {
    expect(everything.includes(secret), secret).toBe(false);
  }
});

test.each([
  ["no JSON", "hello", 400],
  ["nothing", "", 400],
  ["a list", "[]", 400],
  ["a missing field", { ...machineBody(1), iso: undefined }, 400],
  ["nothing to know it by", { ...machineBody(1), dmi: {}, network_interfaces: [] }, 400],
  [
    "deep nesting",
    `${JSON.stringify(machineBody(1)).replace('"product":{', `"product":{"x":${"[".repeat(100_000)}${"]".repeat(100_000)},`)}`,
    200,
  ],
  ["unknown fields", { ...machineBody(1), later: { field: 1 } }, 200],
  ["over 1 MiB", " ".repeat(2 ** 20 + 1), 413],
])("a body with %s", async (_name, body, status) => {
  const { ask } = await serve(POOL_SITE);
  const reply = await ask(body, { connection: "keep-alive" });
  expect([reply.status, status === 200 || /^[^\n]+\n$/.test(reply.text)]).toEqual([status, true]);
});

test("strangers cannot grow the database without bound", async () => {
  const { ask, db } = await serve({ "answerback.toml": "[limits]\nmachines = 8\npending = 3\nhistory = 5" });
  const replies = await Promise.all(Array.from({ length: 12 }, (_, machine) => ask(machineBody(machine + 1))));
  expect(replies.filter(({ status }) => status === 429).length).toBeGreaterThan(0);
  await expect
    .poll(
      async () => [(await listMachines(db)).length, (await db.selectFrom("history").select("id").execute()).length],
      { timeout: 20_000 },
    )
    .toEqual([3, 5]);
  expect(await db.selectFrom("identifiers").select("machine_id").distinct().execute()).toHaveLength(3);
});

test("metrics need an admin's token; health and the explanation need none", async () => {
  const { ask, db, url } = await serve(POOL_SITE);
  await ask(machineBody(1));
  const metrics = async (role) =>
    send(`${url}/metrics`, undefined, bearer(await createToken(db, { name: role, role })));
  expect([(await send(`${url}/metrics`)).status, (await metrics("installer")).status]).toEqual([401, 401]);
  const lines = (await metrics("read-only")).text.split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      'answerback_answers_total{status="200"} 1',
      'answerback_machines{state="installing"} 1',
      'answerback_pool_addresses{pool="mgmt",use="free"} 190',
    ]),
  );
  expect((await send(`${url}/healthz`)).status).toBe(200);
  const sample = (await send(`${url}/answer`)).text.replace(/^[^{]*/, "");
  expect(JSON.parse((await send(`${url}/preview`, sample)).text)).toEqual({
    status: 200,
    reason: null,
    rule: "default.toml",
    state: null,
  });
  expect(await countMachines(db)).toBe(1);
});

test("settings that are cut short leave the server closed; only saying so opens it", async () => {
  const { ask, edit } = await serve(CLOSED);
  await edit({ "answerback.toml": "" });
  expect((await ask(machineBody(1))).status).toBe(401);
  await edit({ "answerback.toml": "[access]\nrequire-token = false" });
  expect((await ask(machineBody(1))).status).toBe(200);
});
