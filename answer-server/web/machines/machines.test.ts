import { expect, test } from "vitest";
import { agentBody, serveWithApi } from "../../../test-support/console.js";
import { ANSWER, machineBody, POOL_SITE } from "../../../test-support/server.js";

const withDisks = (setup) => ANSWER.replace(/filesystem[\s\S]*/, setup);
const MIRROR = withDisks('filesystem = "zfs"\nzfs.raid = "raid1"\ndisk-list = ["nvme0n1", "nvme1n1"]\n');
const fates = ({ disks }) => disks.map(({ name, fate }) => `${name} ${fate}`).join(", ");

test("a machine's page tells why it got its answer, and what has changed since", async () => {
  const server = await serveWithApi({ ...POOL_SITE, "profiles/base.toml": MIRROR }, { tls: false });
  const { answer } = await server.ask(agentBody(1));
  await server.finish(answer);
  for (const _ of [1, 2, 3]) await server.ask(agentBody(1));
  await server.edit({ "profiles/base.toml": MIRROR.replace("nvme0n1", "sda").replace("nvme1n1", "sdb") });

  const { machine, next, served, timeline, hostKeys, nics } = (await server.api("GET", "/machines/pve1")).body;
  expect(machine).toMatchObject({ state: "installed", serial: "SN1", address: "192.0.2.10" });
  expect(next).toMatchObject({ ok: true, needsArming: true, rule: "default.toml" });
  expect(next.values).toContainEqual({
    key: "global.root-password",
    value: "<redacted>",
    source: "profiles/base.toml",
  });
  expect(next.values).toContainEqual({ key: "network.cidr", value: "192.0.2.10/24", source: "pool mgmt" });
  expect(fates(served.erasure)).toBe("nvme0n1 erased, nvme1n1 erased, sda kept, sdb kept, sdc kept");
  expect(fates(next.erasure)).toBe("nvme0n1 kept, nvme1n1 kept, sda erased, sdb erased, sdc kept");
  expect(next.erasure.disks[2]).toMatchObject({ size: 16_000_900_661_248, partitions: [{ content: "zfs_member" }] });
  expect(served.changes).toEqual([
    { key: "disk-setup.disk-list", before: ["nvme0n1", "nvme1n1"], after: ["sda", "sdb"] },
  ]);
  expect(timeline.map(({ type, times }) => `${times} ${type}`)).toEqual([
    "2 request",
    "1 answer-refused",
    "1 request",
    "1 install-finished",
    "1 answer-served",
    "1 request",
  ]);
  // As `ssh-keygen -l` prints it.
  expect(hostKeys[0].fingerprint).toBe("SHA256:Az0pUJV6NW+KQozPkD+GAOelbkt20xWBQhEGLYmUFlM");
  expect(nics[0]).toMatchObject({ name: "nic0", management: true });
});

test("without the agent, no disk is called safe on a guess", async () => {
  const server = await serveWithApi(
    { "default.toml": withDisks('filesystem = "ext4"\ndisk-list = ["0n1"]') },
    { tls: false },
  );
  const erasure = async () => (await server.api("GET", "/machines/SN1")).body.next.erasure;
  const { answer } = await server.ask(machineBody(1));
  expect(await erasure()).toMatchObject({ basis: "none", selection: "0n1", disks: [] });
  await server.finish(answer);
  expect(fates(await erasure())).toBe("nvme0n1 erased, nvme1n1 kept, sda kept");
  await server.edit({ "default.toml": withDisks('filesystem = "zfs"\nzfs.raid = "raid1"\nfilter.ID_BUS = "ata"') });
  expect(await erasure()).toMatchObject({ basis: "report", selection: "every disk with ID_BUS=ata" });
  expect(fates(await erasure())).toBe("nvme0n1 unknown, nvme1n1 unknown, sda unknown");
});

test("the plan's findings come with the disks", async () => {
  const server = await serveWithApi({ "default.toml": MIRROR.replace("nvme1n1", "sda") }, { tls: false });
  await server.ask(agentBody(1));
  const { diagnostics } = (await server.api("GET", "/machines/SN1")).body.next.erasure;
  expect(diagnostics.map(({ message }) => message).join()).toMatch(/nvme0n1.*sda|sda.*nvme0n1/);
});

test("an assignment is previewed without effect, and refused unless it gives a valid answer", async () => {
  const server = await serveWithApi({ "profiles/node.toml": MIRROR }, { tls: false });
  await server.ask(agentBody(1));
  const preview = (await server.api("GET", "/machines/SN1/preview?profile=node&fqdn=one.example.com")).body;
  expect(preview).toMatchObject({ ok: true, fqdn: "one.example.com", erasure: { filesystem: "zfs raid1" } });
  expect((await server.api("PUT", "/machines/SN1/assignment", { profile: "node", fqdn: "no name" })).status).toBe(422);
  expect((await server.ask(agentBody(1))).status).toBe(404);
  expect((await server.api("GET", "/audit")).body.entries).toEqual([]);

  await server.api("PUT", "/machines/SN1/assignment", { profile: "node", fqdn: "one.example.com" });
  expect((await server.ask(agentBody(1))).answer.global.fqdn).toBe("one.example.com");
  expect((await server.api("GET", "/audit")).body.entries).toMatchObject([
    { actor: "ops", via: "token", source: "127.0.0.1", detail: "SN1, profile node, name one.example.com" },
  ]);
});

test("machines are armed all together or not at all", async () => {
  const server = await serveWithApi(POOL_SITE, { tls: false });
  for (const number of [1, 2]) await server.finish((await server.ask(machineBody(number))).answer);
  const ids = (await server.api("GET", "/machines")).body.machines.map(({ id }) => id);
  expect((await server.api("POST", "/machines/arm", { ids: [...ids, "gone"] })).status).toBe(404);
  expect((await server.ask(machineBody(1))).status).toBe(409);
  await server.api("POST", "/machines/arm", { ids });
  await server.api("POST", "/machines/disarm", { ids: [ids[0]] });
  expect([(await server.ask(machineBody(1))).status, (await server.ask(machineBody(2))).status]).toEqual([200, 409]);
});

test("a waiting page hears of a changed file, and does not hold up the server's stop", async () => {
  const server = await serveWithApi(POOL_SITE, { tls: false });
  const revision = async (since) =>
    (await server.api("GET", `/changes${since ? `?since=${since}` : ""}`)).body.revision;
  const first = await revision();
  const waiting = revision(first);
  await server.edit({ "profiles/base.toml": ANSWER.replace("UTC", "Europe/Berlin") });
  const second = await waiting;
  expect(second).not.toBe(first);
  const arrived = new Promise((resolve) => server.app.server.once("request", resolve));
  const last = revision(second);
  await arrived;
  await server.stop();
  expect(await last).toBe(second);
});
