// The built agent on one host, where a test decides what /cdrom, /run and the kernel command line hold.
import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { parse } from "smol-toml";
import { afterEach, beforeAll, expect, test } from "vitest";
import { VERSION } from "../schemas/version.js";
import { ANSWER, eventually, installerFiles, startAgent, stub } from "../test-support/agent.js";
import { answerback, scratch } from "../test-support/cli.js";
import { type Host, Network } from "../test-support/netns.js";
import { spawnServer } from "../test-support/server.js";
import { type Responder, selfSigned } from "../test-support/stub-server.js";

const tls = selfSigned();
const OURS = { "Answerback-Server": "1" };
const TOKEN = "rack:s3cret-value";
const NO_SUCH_DISK = ANSWER.replace('"sda"', '"sdz"');

let machine: Host;

beforeAll(async () => {
  const network = await Network.open();
  machine = await network.addHost("machine", { mac: "02:00:00:00:00:07" });
  machine.write({ "/sys/devices/virtual/dmi/id/product_serial": "SN0007\n" });
  return () => network.close();
});

afterEach(() => {
  for (const folder of ["/cdrom", "/run/proxmox-installer"])
    rmSync(machine.path(folder), { recursive: true, force: true });
});

async function againstServer(respond: Responder, files = installerFiles()) {
  machine.write(files);
  const { origin, requests } = await stub(respond, { tls, listener: await machine.listen(0) });
  const agent = startAgent(machine, "http", `${origin}/answer`, tls.fingerprint, TOKEN);
  return { ...(await agent), requests, bodies: requests.map(({ body }) => JSON.parse(body)) };
}

test("from the ISO: the answer alone on stdout, and the disks to be erased in both logs", async () => {
  machine.write({
    ...installerFiles(),
    "/cdrom/auto-installer-mode.toml": 'mode = "iso"',
    "/cdrom/answer.toml": ANSWER,
  });
  const agent = startAgent(machine);
  const { exitCode, stdout, stderr } = await agent;
  expect({ exitCode, stdout }).toEqual({ exitCode: 0, stdout: ANSWER });
  expect(stderr).toMatch(/^((INFO|WARN): .*\n)+$/);
  expect(stderr).toMatch(/ERASE +sda .*BOOT01/);
  expect(stderr).not.toContain("correct horse");
  expect(readFileSync(agent.logFile, "utf8")).toBe(stderr);
});

test.each([
  ["no mode file", {}, [], "ERROR: /cdrom/auto-installer-mode.toml: no such file"],
  ["a slip in the mode file", { "/cdrom/auto-installer-mode.toml": 'mode = "htp"' }, [], "auto-installer-mode.toml:1:"],
  ["an unknown source", {}, ["floppy"], "[usage]"],
  ["a pin with plain HTTP", {}, ["http", "http://127.0.0.1/", tls.fingerprint], "[pin-without-tls]"],
  ["a token with a line break", {}, ["http", "http://127.0.0.1/", "", "a:b\nX: y"], "[invalid-token]"],
  ["a plan that fails", { ...installerFiles(), "/cdrom/answer.toml": NO_SUCH_DISK }, ["iso"], "no disk was touched"],
  [
    "an installer's state that is damaged",
    { ...installerFiles(), "/run/proxmox-installer/run-env-udev.json": "{", "/cdrom/answer.toml": ANSWER },
    ["iso"],
    "run-env-udev.json",
  ],
])("%s gives exit status 1 and no output", async (_, files, args, cause) => {
  machine.write(files);
  const result = await startAgent(machine, ...args);
  expect(result).toMatchObject({ exitCode: 1, stdout: "", stderr: expect.stringContaining(cause) });
});

test("from a partition that appears late, with an answer saved on Windows", async () => {
  machine.write({ "/dev/sdx1": "", "/dev/sdy1": "" });
  mkdirSync(machine.path("/dev/disk/by-label"), { recursive: true });
  symlinkSync("../../sdy1", machine.path("/dev/disk/by-label/MY\\x20STICK"));
  const agent = startAgent(machine, "partition");
  await eventually(() =>
    expect(agent.log()).toContain('no partition has the label "proxmox-ais"; labels seen: "MY STICK"'),
  );
  symlinkSync("../../sdx1", machine.path("/dev/disk/by-label/PROXMOX-AIS"));
  await eventually(() => expect(agent.log()).toContain('cannot mount the partition "proxmox-ais" (/dev/sdx1)'));

  // No real filesystem can be mounted without root; the test in a virtual machine does that.
  await machine.sh("mkdir '/my stick'; mount -t tmpfs /dev/sdz1 '/my stick'");
  machine.write({ "/dev/sdz1": "", "/my stick/Answer.toml.txt": Buffer.from(`\ufeff${ANSWER}`, "utf16le") });
  await machine.sh("ln -s ../../sdz1 /dev/disk/by-label/proxmox-ais");
  expect(await agent).toMatchObject({ exitCode: 0, stdout: ANSWER });
});

test.each([
  ["9.2", { $schema: { version: "1.0" } }],
  ["8.2", {}],
])("another server gets the body of the stock fetcher of %s, and may reply in JSON", async (release, schema) => {
  const json = JSON.stringify({ ...parse(ANSWER), "first-boot": null });
  const respond = (response) => response.writeHead(201, { "Content-Type": "application/json" }).end(json);
  const { stdout, requests, bodies } = await againstServer(respond, installerFiles(release));
  expect(bodies).toEqual([
    {
      ...schema,
      product: { fullname: "Proxmox VE", product: "pve", enable_btrfs: true },
      iso: { release, isorelease: "1" },
      dmi: { system: { serial: "SN0007" }, baseboard: {}, chassis: {} },
      network_interfaces: [{ link: "eth0", mac: "02:00:00:00:00:07" }],
    },
  ]);
  expect(requests[0].headers).toMatchObject({
    "content-type": "application/json; charset=utf-8",
    accept: "application/json, application/toml;q=0.5",
    authorization: `Bearer ${TOKEN}`,
    "user-agent": `answerback-fetch/${VERSION}`,
  });
  expect(stdout).toContain(`root${release === "8.2" ? "_" : "-"}password = "correct horse"`);
});

test("429, 5xx and a pending machine are waited out", async () => {
  const replies = [[429], [503], [404, { ...OURS, "Answerback-State": "pending" }]];
  const { stdout, stderr } = await againstServer((response, _, index) =>
    response.writeHead(...(replies[index] ?? [200])).end(replies[index] ? "later" : ANSWER),
  );
  expect(stdout).toBe(ANSWER);
  expect(stderr).toContain("lists this machine as pending: serial SN0007, MACs 02:00:00:00:00:07 (eth0)");
});

test.each([
  [401, {}],
  [404, { "Answerback-State": "pending" }],
  [409, OURS],
  [428, { "Answerback-Want": "hardware" }],
])("a %i with %j is final, and its reason is shown without the token", async (status, headers) => {
  const respond = (response, request) =>
    response.writeHead(status, headers).end(`no\x1b[2J\nfor ${request.headers.authorization}`);
  const { exitCode, stderr, requests } = await againstServer(respond);
  expect([exitCode, requests.length]).toEqual([1, 1]);
  expect(stderr).toContain(`replied ${status}: no\\x1b[2J for Bearer <redacted> [refused]`);
});

const ourServer =
  (answer: string): Responder =>
  (response, { url, body }) => {
    if (url === "/report/abc123xyz") return response.end();
    if (!("hardware" in JSON.parse(body)))
      return response.writeHead(428, { ...OURS, "Answerback-Want": "hardware" }).end();
    return response.writeHead(200, { ...OURS, "Answerback-Report": "/report/abc123xyz" }).end(answer);
  };

test("our server gets the hardware when it asks, and hears of a failed check", async () => {
  const { exitCode, stdout, stderr, bodies } = await againstServer(ourServer(NO_SUCH_DISK));
  expect({ exitCode, stdout }).toEqual({ exitCode: 1, stdout: "" });
  expect(bodies[1]).toMatchObject({
    ...bodies[0],
    hardware: { disks: [{ path: "/dev/nvme0n1" }, { path: "/dev/sda" }] },
  });
  expect(bodies[2].ok).toBe(false);
  expect(bodies[2].diagnostics[0]).toMatchObject({ severity: "error", message: expect.stringContaining("sdz") });
  expect(stderr + JSON.stringify(bodies)).not.toMatch(/correct horse|s3cret|abc123xyz/);
});

test("outside an installer there is no hardware, and the answer is only validated", async () => {
  const { stdout, bodies } = await againstServer(ourServer(NO_SUCH_DISK), {});
  expect(stdout).toBe(NO_SUCH_DISK);
  expect(bodies.map(({ hardware }) => hardware)).toEqual([undefined, null]);
});

test("with the real server: pending until it is assigned, and failed when the check fails", async () => {
  machine.write(installerFiles());
  const site = scratch({ "profiles/rack.toml": `${ANSWER}[first-boot]\nsource = "from-iso"\n` });
  const server = await spawnServer(site, undefined, (file, args) => machine.command(file, args));
  const agent = startAgent(machine, "http", `${server.url}/answer`, server.fingerprint);
  await eventually(() => expect(agent.log()).toContain("pending: serial SN0007"));
  await answerback(["machines", "assign", "SN0007", "rack"], { cwd: site });
  expect(await agent).toMatchObject({
    exitCode: 1,
    stdout: "",
    stderr: expect.stringContaining("reported the failure"),
  });
  const shown = JSON.parse((await answerback(["machines", "show", "SN0007", "--json"], { cwd: site })).stdout);
  expect(shown.machine).toMatchObject({ state: "failed", reason: expect.stringContaining("no first-boot script") });
});
