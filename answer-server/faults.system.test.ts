// Real servers, killed and starved. In every test, whatever a machine was told must still hold at the end.
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { Agent } from "node:https";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, onTestFinished, test, vi } from "vitest";
import { answerback, scratch } from "../test-support/cli.js";
import { useDatabases } from "../test-support/databases.js";
import { machineBody, POOL_SITE, poolSettings, send, spawnServer } from "../test-support/server.js";

const SEED = 20261220;
const SITE = { ...POOL_SITE, "answerback.toml": poolSettings("198.18.0.10-198.18.15.200", 20, "198.18.0.1") };
const databases = useDatabases();

const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1);
const seeded = (min, max, count) => fc.sample(fc.noBias(fc.integer({ min, max })), { seed: SEED, numRuns: count });

/** Machines that retry until they are told something, and remember all that they were told. */
function createFleet(urls) {
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const told = new Map();
  const fleet = { told, reported: new Set(), replies: 0, lost: 0, unavailable: 0 };
  const picks = seeded(0, 1, 1009);
  let turn = 0;

  async function post(path, body) {
    for (let attempt = 0; attempt < 1000; attempt++) {
      const url = urls[picks[turn++ % picks.length] % urls.length];
      const reply = await send(url + path, body, {}, { agent }).catch(() => undefined);
      if (reply && reply.status !== 503) return reply;
      fleet[reply ? "unavailable" : "lost"]++;
      await sleep(500);
    }
    throw new Error("no server came back");
  }

  async function ask(machine) {
    const { status, text } = await post("/answer", machineBody(machine));
    expect(status, text).toBe(200);
    const { global, network, "post-installation-webhook": webhook } = parse(text);
    const answer = { fqdn: global.fqdn, address: network.cidr.split("/")[0], webhook: new URL(webhook.url).pathname };
    expect(answer).toEqual(told.get(machine) ?? answer);
    told.set(machine, answer);
    fleet.replies++;
  }

  async function report(machine) {
    expect((await post(told.get(machine).webhook, {})).status).toBe(200);
    fleet.reported.add(machine);
  }

  /** Each machine asks twice, and every other one then reports. */
  async function install(count, atOnce) {
    const queue = numbers(count).values();
    const worker = async () => {
      for (const machine of queue) {
        await ask(machine);
        await ask(machine);
        if (machine % 2) await report(machine);
      }
    };
    await Promise.all(numbers(atOnce).map(worker));
  }

  return Object.assign(fleet, { ask, report, install });
}

async function expectAllKept({ told, reported }, count, ...where) {
  const { machines } = JSON.parse((await answerback(["machines", "list", "--json", ...where])).stdout);
  const stored = machines.map(({ serial, fqdn, address, state }) => [serial, { fqdn, address, state }]);
  const promised = [...told].map(([machine, { fqdn, address }]) => [
    `SN${machine}`,
    { fqdn, address, state: reported.has(machine) ? "installed" : "installing" },
  ]);
  expect(Object.fromEntries(stored)).toEqual(Object.fromEntries(promised));
  expect(machines).toHaveLength(count);
  for (const key of ["fqdn", "address"]) expect(new Set(machines.map((machine) => machine[key])).size).toBe(count);
}

const reach = (fleet, replies) => vi.waitUntil(() => fleet.replies >= replies, { timeout: 300_000, interval: 5 });

test("500 machines that ask at once, each twice, keep distinct names and addresses through kill -9", async () => {
  const site = scratch(SITE);
  const first = await spawnServer(site);
  const urls = [first.url];
  const fleet = createFleet(urls);
  const burst = Promise.all([...numbers(500), ...numbers(500)].map(fleet.ask));
  await reach(fleet, 100);
  await first.kill();
  const second = await spawnServer(site);
  urls[0] = second.url;
  await burst;
  await Promise.all(numbers(500).map(fleet.ask));
  expect(fleet.lost).toBeGreaterThan(0);
  expect(second.fingerprint).toBe(first.fingerprint);
  await expectAllKept(fleet, 500, "--site", site);
});

test("two servers on PostgreSQL serve 2,000 machines while either is killed at random moments", async () => {
  const database = await databases.create("postgres");
  const sites = [scratch(SITE), scratch()];
  await answerback(["token", "create", "first", "--site", sites[0], "--database", database]);
  cpSync(sites[0], sites[1], { recursive: true });
  const start = (index) => spawnServer(sites[index], ["--listen", "127.0.0.1:0", "--database", database]);
  const servers = await Promise.all([start(0), start(1)]);
  const urls = servers.map(({ url }) => url);
  const fleet = createFleet(urls);

  const installing = fleet.install(2000, 64);
  for (const [round, moment] of seeded(1, 3500, 5)
    .sort((a, b) => a - b)
    .entries()) {
    await Promise.race([reach(fleet, moment), installing]);
    const victim = round % 2;
    await servers[victim].kill();
    servers[victim] = await start(victim);
    urls[victim] = servers[victim].url;
  }
  await installing;
  expect(fleet.lost).toBeGreaterThan(0);
  await expectAllKept(fleet, 2000, "--site", sites[0], "--database", database);
});

test("while PostgreSQL is down the server replies 503, and then recovers by itself", async () => {
  const database = await databases.create("postgres");
  const site = scratch(SITE);
  const server = await spawnServer(site, ["--listen", "127.0.0.1:0", "--database", database]);
  const fleet = createFleet([server.url]);
  const installing = fleet.install(400, 32);
  await reach(fleet, seeded(50, 200, 1)[0]);
  await databases.postgres().crash();
  expect(await server.ask(machineBody(1))).toMatchObject({
    status: 503,
    text: "the database is unavailable: try again\n",
  });
  expect((await send(`${server.url}/healthz`)).status).toBe(503);
  await databases.postgres().start();
  await installing;
  expect([fleet.lost, (await send(`${server.url}/healthz`)).status]).toEqual([0, 200]);
  await expectAllKept(fleet, 400, "--site", site, "--database", database);
});

test("a full disk under SQLite gives 503, and loses nothing once there is room", async () => {
  const site = scratch(SITE);
  const disk = join(site, "disk");
  mkdirSync(disk);
  const onSmallDisk = (file, args) => [
    "unshare",
    ["-Urm", "sh", "-c", 'mount -t tmpfs -o size=40m none "$0" && exec "$@"', disk, file, ...args],
  ];
  const server = await spawnServer(
    site,
    ["--listen", "127.0.0.1:0", "--database", join(disk, "state.db")],
    onSmallDisk,
  );
  const seen = join(`/proc/${server.pid}/root`, disk);
  const fleet = createFleet([server.url]);
  const installing = fleet.install(200, 32);
  await reach(fleet, seeded(20, 100, 1)[0]);
  expect(() => writeFileSync(join(seen, "ballast"), Buffer.alloc(40 * 2 ** 20))).toThrow("ENOSPC");
  await vi.waitUntil(() => fleet.unavailable > 0 && server.output().includes("disk is full"), { timeout: 60_000 });
  rmSync(join(seen, "ballast"));
  await installing;

  process.kill(server.pid, "SIGSTOP");
  const copy = scratch();
  for (const name of ["state.db", "state.db-wal"]) cpSync(join(seen, name), join(copy, name));
  expect(fleet.lost).toBe(0);
  await expectAllKept(fleet, 200, "--site", site, "--database", join(copy, "state.db"));
});

test("a site file caught half-written changes no answer", async () => {
  const site = scratch(SITE);
  const server = await spawnServer(site);
  const fleet = createFleet([server.url]);
  const whole = SITE["profiles/base.toml"];
  const rejections = () => server.output().split("last good site keeps serving").length - 1;
  for (const [round, length] of [0, ...seeded(1, whole.length - 3, 3)].entries()) {
    writeFileSync(join(site, "profiles/base.toml"), whole.slice(0, length));
    await Promise.all([
      ...numbers(20 * (round + 1)).map(fleet.ask),
      vi.waitUntil(() => rejections() > round, { timeout: 60_000 }),
    ]);
  }
  await fleet.install(100, 16);
  await expectAllKept(fleet, 100, "--site", site);
});
