import { readFileSync, rmSync } from "node:fs";
import { execa } from "execa";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { totalSize } from "../../assistant/iso/pieces.js";
import { bootFiles } from "../../assistant/iso/pxe.js";
import { checkSystemInfo } from "../../schemas/system-info.js";
import { download, tomlIn } from "../../test-support/media.js";
import { ANSWER, machineBody, macOf, PASSWORD, send, serve } from "../../test-support/server.js";
import { standIn } from "../../test-support/stand-in.js";
import { sketchRequest } from "../answering/request.js";
import { setArmed } from "../lifecycle/admin.js";
import { mediaOf } from "../media/media.js";
import { listMachines } from "../storage/machines.js";
import { issueGrant, readGrant } from "./boot-grant.js";
import { startBootListener } from "./boot-listener.js";
import { localBootScript, readMachineQuery } from "./ipxe-script.js";
import { createLoaderReader } from "./loaders.js";

const NETBOOT = '[netboot]\ninterface = "lo"\n';
const CLAIMED = `${ANSWER}\n[match]\nmac = ["02:*"]\n`;
const hex = (text: string) => Buffer.from(text).toString("hex");

/** The listener is started by hand, on a free port, and the settings follow it. */
async function start(files: Record<string, string | Uint8Array> = {}, settings = "") {
  const server = await serve({
    "profiles/node.toml": CLAIMED,
    "isos/pve.iso": readFileSync(await standIn()),
    ...files,
  });
  const { services, folder } = server;
  await server.edit({ "answerback.toml": NETBOOT + settings });
  const listener = await startBootListener(
    services,
    { address: "127.0.0.1", port: 0 },
    createLoaderReader(folder, () => services.site().settings),
  );
  onTestFinished(listener.close);
  const base = `http://127.0.0.1:${listener.port}`;
  const get = (url: string, method = "GET") => download(base + url.replace(/^http:\/\/[^/]+/, ""), {}, method);
  async function script(machine: number, changes: Record<string, string> = {}) {
    const { serial, uuid } = machineBody(machine).dmi.system;
    const query = new URLSearchParams({
      mac: macOf(machine),
      "system.serial": hex(serial),
      "system.uuid": uuid,
      ...changes,
    });
    return (await get(`/machine.ipxe?${query}`)).body.toString();
  }
  const arm = async () =>
    setArmed(
      services.store,
      (await listMachines(server.db)).map(({ id }) => id),
      true,
    );
  return { ...server, base, get, script, arm };
}

const INSTALLER = /^kernel .* proxmox-start-auto-installer/m;
const linkTo = (file: string, script: string) => new RegExp(`http://\\S+/${file}`).exec(script)?.[0] ?? "";

function expectOwnDisk(script: string, reason: string) {
  expect(script).toContain(reason);
  expect(script).toMatch(/^#!ipxe\n(echo .*\n)+exit 1\n$/);
}

test("a machine gets the installer when new and when armed, and otherwise boots its own disk", async () => {
  const server = await start();
  expect(await server.script(1)).toMatch(INSTALLER);
  expect(await listMachines(server.db)).toEqual([]);
  const { answer } = await server.ask(machineBody(1));
  expectOwnDisk(await server.script(1), "is installing and is not armed");
  await server.finish(answer);
  expectOwnDisk(await server.script(1), "pve1.example.com is installed and is not armed");
  await server.arm();
  expect(await server.script(1)).toMatch(INSTALLER);
  await server.ask(machineBody(1));
  expectOwnDisk(await server.script(1), "is not armed");
});

test("a machine that cannot report, or may always be reinstalled, does not loop", async () => {
  const server = await start({ "profiles/node.toml": `${CLAIMED}[assign]\nreinstall = "always"\n` });
  await server.ask(machineBody(1, "8.2"));
  expectOwnDisk(await server.script(1), "is answered and is not armed");
  await server.finish((await server.ask(machineBody(2))).answer);
  expectOwnDisk(await server.script(2), "is installed and is not armed");
  await mediaOf(server.services).link({ machine: macOf(3) });
  expectOwnDisk(await server.script(3), "has an ISO of its own");
});

test.each([
  ["its other NIC", { mac: macOf(1, 2) }],
  ["no SMBIOS", { "system.serial": "", "system.uuid": "" }],
  ["its UUID in the other byte order", { "system.uuid": "44454c4c-0000-0010-8000-000000000001" }],
])("an installed machine is known with %s", async (_, changes) => {
  const server = await start();
  await server.finish((await server.ask(machineBody(1))).answer);
  expectOwnDisk(await server.script(1, changes), "is installed");
});

test("an unclaimed machine boots its own disk, is listed, and is installed once it is assigned", async () => {
  const server = await start();
  const stranger = { mac: "bc-24-11-00-00-01" };
  expectOwnDisk(await server.script(1, stranger), "nothing in the site claims this machine");
  expect(await listMachines(server.db)).toMatchObject([{ state: "pending", serial: "SN1" }]);
  expect((await server.cli("machines", "assign", "SN1", "node")).exitCode).toBe(0);
  expect(await server.script(1, stranger)).toMatch(INSTALLER);
});

test("a machine for which no answer can be made is told why before anything is loaded", async () => {
  const server = await start({ "profiles/node.toml": CLAIMED.replace("{{ number }}", "{{ vars.rack }}") });
  expectOwnDisk(await server.script(1), "no valid answer can be made");
  expectOwnDisk((await server.get("/machine.ipxe")).body.toString(), "no MAC, serial or UUID");
});

test("the ISO is the profile's, else the site's, and is never guessed", async () => {
  const server = await start({ "isos/pbs.iso": readFileSync(await standIn({ product: "pbs" })) });
  expectOwnDisk(await server.script(1), "several ISOs");
  await server.edit({ "answerback.toml": `${NETBOOT}[media]\niso = "pve"\n` });
  expect(await server.script(1)).toContain("installing Proxmox VE 9.2");
  await server.edit({ "profiles/node.toml": `${CLAIMED}[assign]\niso = "pbs.iso"\n` });
  expect(await server.script(1)).toContain("installing Proxmox Backup Server");
  await server.edit({ "profiles/node.toml": `${CLAIMED}"product.product" = "pve"\n[assign]\niso = "pbs.iso"\n` });
  expectOwnDisk(await server.script(1), "does not claim this machine when it boots that ISO");
});

test("the initrd holds an ISO that asks this server, and no answer", async () => {
  const server = await start({}, 'kernel-arguments = ["nomodeset"]\n');
  const script = await server.script(1);
  expect(script).toMatch(/proxmox-start-auto-installer nomodeset \|\|/);
  expect((await server.get(linkTo("linux26", script))).body).toHaveLength(totalSize(bootFiles(await standIn()).kernel));
  const { body: initrd } = await server.get(linkTo("initrd.img", script));
  const { stdout } = await execa("cpio", ["-i", "--to-stdout", "proxmox.iso"], {
    input: initrd,
    encoding: "buffer",
    stripFinalNewline: false,
  });
  const http = {
    url: `${server.url}/answer`,
    cert_fingerprint: server.services.origin.fingerprint,
    token: expect.stringMatching(/^netboot:/),
  };
  expect(tomlIn(Buffer.from(stdout), "/auto-installer-mode.toml")).toMatchObject({ mode: "http", http });
  expect([tomlIn(Buffer.from(stdout), "/answer.toml"), initrd.includes(PASSWORD)]).toEqual([undefined, false]);
  expect(server.log()).not.toContain("/installer/W");
});

test("no route of the answer server is on this port", async () => {
  const server = await start();
  const { path } = await mediaOf(server.services).link({ machine: macOf(1) });
  for (const url of ["/answer", "/metrics", "/", path]) expect((await server.get(url)).status).toBe(404);
  expect((await send(`${server.base}/answer`, machineBody(1))).status).toBe(404);
});

test("a link to the installer is for one address and a short time", async () => {
  const server = await start();
  const link = linkTo("initrd.img", await server.script(1)).replace(/^http:\/\/[^/]+/, server.base);
  expect((await send(link, undefined, {}, { localAddress: "127.0.0.2" })).status).toBe(403);
  expect((await server.get(link.replace("/installer/W", "/installer/X"))).status).toBe(403);
  const [{ signer }, grant] = [server.services, { iso: "a.iso", id: "1", agent: false }];
  const signed = issueGrant(signer, grant, "192.0.2.7", 0);
  expect([14, 15].map((minutes) => readGrant(signer, signed, "192.0.2.7", minutes * 60_000))).toEqual([
    grant,
    undefined,
  ]);
});

test("`allow` holds here too", async () => {
  const server = await start({}, '[access]\nallow = ["192.0.2.0/24"]\n');
  expect((await server.get("/boot.ipxe")).status).toBe(403);
});

test("UEFI HTTP boot gets iPXE's size and type, and a missing file stops nothing", async () => {
  const server = await start({ "own.efi": "MZ own" }, 'ipxe-uefi = "own.efi"\nipxe-bios = "gone.kpxe"\n');
  expect((await server.get("/ipxe-uefi.efi", "HEAD")).headers).toMatchObject({
    "content-type": "application/efi",
    "content-length": "6",
  });
  expect((await server.get("/ipxe-bios.kpxe")).status).toBe(500);
  const link = linkTo("initrd.img", await server.script(1));
  rmSync(server.path("isos/pve.iso"));
  expect((await server.get(link)).status).toBe(404);
  expectOwnDisk(await server.script(1), "the site has no ISO");
});

test("while the database is away, machines boot their own disks", async () => {
  const server = await start();
  vi.spyOn(server.services.answering, "preview").mockRejectedValue(new Error("the database is unavailable"));
  expectOwnDisk(await server.script(1), "the server failed");
});

test("any query gives a well-formed request, and any text stays one line of text for iPXE", () => {
  const keys = fc.constantFrom("mac", "system.uuid", "system.serial", "chassis.asset_tag", "__proto__");
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string(),
    fc.constantFrom(macOf(1), hex("x".repeat(5000)), "a\nshell", "a || b"),
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(keys, text)), text, (entries, message) => {
      expect(
        checkSystemInfo({ ...sketchRequest({}).info, ...readMachineQuery(new URLSearchParams(entries)) }).diagnostics,
      ).toEqual([]);
      expect(localBootScript(message)).toMatch(/^#!ipxe\n(echo [^\n\r$;|&#\\]*\n){2}exit 1\n$/);
    }),
    { seed: 6, numRuns: 300 },
  );
});
