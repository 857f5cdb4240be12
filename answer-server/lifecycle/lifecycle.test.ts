import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { ANSWER, machineBody, POOL_SITE, poolSettings, sampleBody, send, serve } from "../../test-support/server.js";
import { sketchRequest } from "../answering/request.js";
import { selfSign } from "../certificate.js";
import { listMachines, readDetail } from "../storage/machines.js";
import { assignMachine, findMachine, setArmed } from "./admin.js";
import { readReport } from "./report.js";
import { forEachLimited } from "./ssh-probe.js";

const PATIENCE = { timeout: 30_000 };
const states = async (db) => (await listMachines(db)).map(({ state }) => state);
const events = async (db) =>
  (await db.selectFrom("events").select("type").orderBy("id").execute()).map(({ type }) => type);

test("pending, assigned, installed, refused, armed, installed again; retries raise no second event", async () => {
  const { ask, finish, db, services } = await serve({ "profiles/node.toml": ANSWER });
  const twice = async () => (await Promise.all([ask(machineBody(1)), ask(machineBody(1))]))[1];
  expect(await twice()).toMatchObject({ status: 404, headers: { "answerback-state": "pending" } });
  const machine = await assignMachine(services, await findMachine(db, "SN1"), {
    profile: "node",
    fqdn: "first.example.com",
  });
  const { answer } = await twice();
  expect([answer.global.fqdn, await states(db)]).toEqual(["first.example.com", ["installing"]]);
  expect([(await finish(answer)).status, (await finish(answer)).status, await states(db)]).toEqual([
    200,
    200,
    ["installed"],
  ]);
  expect(await twice()).toMatchObject({ status: 409, text: expect.stringContaining(`machines arm ${machine.id}`) });

  await setArmed(services.store, [machine.id], true);
  await finish(answer);
  const again = (await twice()).answer;
  expect(again["post-installation-webhook"].url).not.toBe(answer["post-installation-webhook"].url);
  expect([(await finish(answer)).status, await states(db)]).toEqual([200, ["installing"]]);
  await finish(again);
  expect((await ask(machineBody(1))).status).toBe(409);
  const round = ["answer-served", "install-finished", "answer-refused"];
  expect(await events(db)).toEqual(["machine-pending", "machine-assigned", ...round, "machine-armed", ...round]);
});

test('reinstall = "always" needs no arming', async () => {
  const { ask, finish } = await serve({ "default.toml": `${ANSWER}[assign]\nreinstall = "always"` });
  await finish((await ask(machineBody(1))).answer);
  expect((await ask(machineBody(1))).status).toBe(200);
});

test("a webhook stores disks, NICs and host keys, and only with its secret", async () => {
  const { ask, finish, db, url } = await serve(POOL_SITE);
  const { answer } = await ask(machineBody(1));
  const { id } = await findMachine(db, "SN1");
  expect([(await send(`${url}/webhook/${id}-1-${"0".repeat(32)}`, {})).status, await states(db)]).toEqual([
    401,
    ["installing"],
  ]);
  await finish(answer);
  const report = await readDetail(db, id, "report");
  expect(report).toMatchObject({
    address: "192.0.2.10",
    hostKeys: [expect.stringMatching(/^ssh-ed25519 \S+$/)],
    nics: [{ name: "nic0" }, { name: "nic1" }],
  });
  expect(report.disks.map(({ serial, boot }) => [serial, boot])).toEqual([
    ["BOOT01", true],
    ["BOOT02", true],
    [undefined, false],
  ]);
});

test("any value in any field of a webhook gives a report", () => {
  const body = sampleBody("webhook-9.2");
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(body)), fc.jsonValue(), (key, value) => {
      expect(readReport({ ...body, [key]: value }).hostKeys.join()).not.toContain("\n");
      expect(readReport(value).disks).toBeInstanceOf(Array);
    }),
    { seed: 3 },
  );
});

test("an answer that is reserved for a medium stays the same, and its webhook counts", async () => {
  const { services, finish, ask, db } = await serve(POOL_SITE);
  const reserve = () =>
    services.answering.reserve({
      request: sketchRequest({ macs: [machineBody(1).network_interfaces[0].mac] }),
      origin: services.origin,
    });
  const { served } = await reserve();
  expect([(await reserve()).served.answer, await states(db)]).toEqual([served.answer, ["pending"]]);
  await finish(served.answer);
  expect([(await ask(machineBody(1))).status, (await reserve()).refusal.status]).toEqual([409, 409]);
});

test("overdue installations stall, the probe finds hosts that are up, and a dead host stops nothing", async () => {
  const sshd = createServer((socket) => socket.on("error", () => {}).end("SSH-2.0-test\r\n")).listen(0, "127.0.0.11");
  await once(sshd, "listening");
  onTestFinished(() => void sshd.close());
  const settings = `${poolSettings("127.0.0.10-127.0.0.20", 8, "127.0.0.1")}[installations]\nstall-minutes = 0.01\nprobe-ssh = true\nssh-port = ${sshd.address().port}`;
  const { ask, finish, db } = await serve({ ...POOL_SITE, "answerback.toml": settings });
  const { answer } = await ask(machineBody(1));
  await ask(machineBody(2, "8.2"));
  await expect.poll(() => states(db), PATIENCE).toEqual(["stalled", "installed"]);
  expect(await events(db)).toEqual(expect.arrayContaining(["install-stalled", "host-up"]));
  await finish(answer);
  expect(await states(db)).toEqual(["installed", "installed"]);
});

test("probes run at most so many at once", async () => {
  let [running, most, done] = [0, 0, 0];
  await forEachLimited(Array(50).fill(0), 4, new AbortController().signal, async () => {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    [running, done] = [running - 1, done + 1];
  });
  expect([most, done]).toEqual([4, 50]);
});

test("a broken edit is reported once, the last good site serves on, and a mended one is picked up", async () => {
  const { ask, edit, db, log, services } = await serve({ "default.toml": ANSWER });
  for (const broken of ["[global", "[global", ANSWER.replace("en-us", "klingon")]) {
    await edit({ "default.toml": broken });
    expect((await ask(machineBody(1))).answer.global.keyboard).toBe("en-us");
  }
  expect(log()).toContain("default.toml:2:1");
  expect((await events(db)).filter((type) => type === "site-invalid")).toHaveLength(2);
  await edit({ "default.toml": ANSWER.replace("en-us", "de") });
  expect([
    (await ask(machineBody(1))).answer.global.keyboard,
    services.siteDiagnostics().map(({ code }) => code),
  ]).toEqual(["de", ["open-access"]]);
});

test("a low pool and an expiring certificate each raise one event", async () => {
  const settings = `[server]\ncert = "tls.pem"\nkey = "tls.pem"\n${poolSettings("192.0.2.10-192.0.2.10")}`;
  const { ask, db } = await serve({
    ...POOL_SITE,
    "answerback.toml": settings,
    "tls.pem": await selfSign(["localhost"], 5),
  });
  await ask(machineBody(1));
  await expect
    .poll(async () => (await events(db)).sort(), PATIENCE)
    .toEqual(["answer-served", "certificate-expiring", "pool-low"]);
});

test("our agent is asked for the hardware, gets disks by rule, and can report a failure", async () => {
  const site = {
    "default.toml": `extends = ["base"]\n[select.disks]\ncount = 1\nties = "by-name"`,
    "profiles/base.toml": ANSWER,
  };
  const { ask, db, url } = await serve(site);
  const agent = { "user-agent": "answerback-fetch/1" };
  expect(await ask(machineBody(1), agent)).toMatchObject({ status: 428, headers: { "answerback-want": "hardware" } });
  expect(await states(db)).toEqual([]);
  expect(await ask(machineBody(1))).toMatchObject({
    status: 422,
    text: expect.stringContaining("prepare-iso --agent"),
  });

  const hardware = JSON.parse(readFileSync(packagePath("examples/hardware.json"), "utf8"));
  const { answer, headers } = await ask({ ...machineBody(1), hardware }, agent);
  const plan = await readDetail(db, (await findMachine(db, "SN1")).id, "plan");
  expect([plan.disks.filter(({ erased }) => erased).map(({ name }) => name), plan.config]).toEqual([
    answer["disk-setup"]["disk-list"],
    undefined,
  ]);
  await send(url + headers["answerback-report"], {
    ok: false,
    diagnostics: [{ severity: "error", message: "too small\n" }],
  });
  expect(await findMachine(db, "SN1")).toMatchObject({
    state: "failed",
    reason: expect.stringContaining("too small\\x0a"),
  });
});
