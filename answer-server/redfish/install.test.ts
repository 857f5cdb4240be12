import { execa } from "execa";
import { expect, test } from "vitest";
import { CLI } from "../../test-support/cli.js";
import { download, mediaSite, tomlIn } from "../../test-support/media.js";
import { BMC_LOGIN, type BmcOptions, startBmc } from "../../test-support/redfish.js";
import { machineBody, macOf, poolSettings, serve } from "../../test-support/server.js";
import { listMachines } from "../storage/machines.js";
import { ejectSpentMedia } from "./ejector.js";
import { sharedIdentifier } from "./identity.js";
import { planBmcInstall, startBmcInstall } from "./install.js";
import { locateBmc } from "./locate.js";
import type { SystemFacts } from "./system.js";

const HOUR = 3_600_000;

/** Machine 1 is a row of the site, and the BMC is its own unless `options` say otherwise. */
async function rack(options: BmcOptions = {}, redfish = "") {
  const bmc = await startBmc({ system: { SerialNumber: "SN1" }, macs: [macOf(1)], ...options });
  const files = {
    ...(await mediaSite()),
    "answerback.toml": `${poolSettings()}[secrets.bmc]\nfile = "bmc.txt"\n[redfish]\nuser = "${BMC_LOGIN.user}"\npassword-secret = "bmc"\n${redfish}`,
    "bmc.txt": `${BMC_LOGIN.password}\r\n`,
    "machines.csv": `MAC,FQDN,BMC,BMC Fingerprint\n${macOf(1)},pve1.example.com,${bmc.url.host},${bmc.fingerprint}\n`,
  };
  const server = await serve(files, { tls: false });
  const install = async (more = {}) =>
    startBmcInstall(server.services, await planBmcInstall(server.services, "pve1", { bmc: {}, ...more }));
  const embeddedAnswer = async () =>
    tomlIn((await download(bmc.state.image ?? "")).body, "/answer.toml") as Record<string, Record<string, string>>;
  const installByHand = async () => server.finish((await server.ask(machineBody(1))).answer);
  return { ...server, bmc, install, embeddedAnswer, installByHand, machines: () => listMachines(server.db) };
}

test("an installed machine is armed, boots its own ISO once, and the medium is ejected after its report", async () => {
  const server = await rack({}, "eject-seconds = 0\n");
  await server.installByHand();
  const { stdout, stderr, exitCode } = await server.cli("machines", "install", "pve1", "--yes");
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(
    /Machine +pve1\.example\.com, now installed\n.*Rack 1000 \(serial SN1\), power on\n[\s\S]*Erases +ext4 on sda/,
  );
  expect(server.bmc.state.starts).toEqual([expect.stringMatching(/\/media\/[\w-]+\/pve1\.example\.com\.iso$/)]);
  expect(await server.machines()).toMatchObject([{ state: "installing", armed: 0, installation: 2 }]);
  const link = server.bmc.state.image ?? "";

  const answer = await server.embeddedAnswer();
  await ejectSpentMedia(server.services, Date.now());
  expect(server.bmc.state.image).toBe(link);
  expect((await server.finish(answer)).status).toBe(200);
  await expect.poll(() => server.bmc.state.image, { timeout: 50_000 }).toBeNull();
  expect(await server.machines()).toMatchObject([{ state: "installed", armed: 0 }]);
  const everything = stdout + stderr + server.log();
  expect([everything.includes("ss:word"), everything.includes(new URL(link).pathname)]).toEqual([false, false]);
});

test("a machine that was never seen is installed from its row, and its medium stays until it has restarted", async () => {
  const server = await rack();
  await server.install();
  const answer = await server.embeddedAnswer();
  expect(answer).toMatchObject({ global: { fqdn: "pve1.example.com" }, network: { cidr: "192.0.2.10/24" } });
  await server.finish(answer);
  const { changed_at: reportedAt = 0 } = (await server.machines())[0] ?? {};
  await ejectSpentMedia(server.services, reportedAt + 59_000);
  expect(server.bmc.state.image).not.toBeNull();
  await ejectSpentMedia(server.services, reportedAt + 60_000);
  expect(server.bmc.state.image).toBeNull();
});

test("without a report, the medium is ejected when its link runs out, also if the BMC refuses at first", async () => {
  const server = await rack({ refuses: "eject" }, 'server-url = "https://bmc-side.test:8443/"\n');
  const { link } = await server.install();
  await ejectSpentMedia(server.services, link.expires);
  expect([server.bmc.state.image, server.log()]).toEqual([
    `https://bmc-side.test:8443${link.path}`,
    expect.stringContaining("will try again"),
  ]);
  server.bmc.options.refuses = undefined;
  await Promise.all([1, 2].map(() => ejectSpentMedia(server.services, link.expires + HOUR)));
  expect(server.bmc.state.image).toBeNull();
  expect(server.log().match(/ejected the installation medium|gone already/g)).toHaveLength(1);
});

test("nothing is done without a confirmation that names the machine", async () => {
  const server = await rack();
  expect(await server.cli("machines", "install", "pve1")).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("pass --yes"),
  });
  async function type(text: string) {
    const env = { ANSWERBACK_SITE: server.folder, NODE: process.execPath, CLI };
    const child = execa(
      "script",
      ["-qec", 'stty cols 200 rows 50; "$NODE" "$CLI" machines install pve1', "/dev/null"],
      { env, reject: false },
    );
    let shown = "";
    child.stdout.on("data", (chunk) => {
      const wasAsked = shown.includes("Type its name");
      shown += chunk;
      if (!wasAsked && shown.includes("Type its name")) child.stdin.write(`${text}\r`);
    });
    return child;
  }
  expect(await type("y")).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("restarts pve1.example.com at once and ERASES"),
  });
  expect([server.bmc.state.changes, await server.machines()]).toEqual([[], []]);
  expect((await type("pve1")).exitCode).toBe(0);
  expect(server.bmc.state.starts).toHaveLength(1);
});

test("the BMC of another machine is refused", async () => {
  const server = await rack({ system: { SerialNumber: "SN2" }, macs: [macOf(2)] });
  await server.installByHand();
  await expect(server.install()).rejects.toThrow(/serial SN2.*pve1\.example\.com.*\[wrong-machine\]/);
  expect([server.bmc.state.changes, await server.machines()]).toMatchObject([[], [{ armed: 0 }]]);
  await server.install({ unverified: true });
  expect(server.bmc.state.starts).toHaveLength(1);
});

test("when the BMC fails, the machine is not left armed", async () => {
  const server = await rack({ refuses: "reset" });
  await server.installByHand();
  await expect(server.install()).rejects.toThrow("[bmc-refused]");
  expect([server.bmc.state.image, await server.machines()]).toMatchObject([null, [{ state: "installed", armed: 0 }]]);
});

test.each<[Partial<SystemFacts>, string | undefined]>([
  [{ uuid: "00112233-4455-6677-8899-aabbccddeeff" }, "UUID"],
  [{ uuid: "33221100-5544-7766-8899-aabbccddeeff" }, "UUID"],
  [{ serial: "CN7792", sku: "TAG1" }, "serial"],
  [{ macs: [macOf(1)] }, "MAC"],
  [{ macs: [macOf(1)], serial: "TAG1", uuid: "ffeeddcc-4455-6677-8899-aabbccddeeff" }, "serial and MAC"],
  [{ macs: [macOf(2)], serial: "TAG1", uuid: "ffeeddcc-4455-6677-8899-aabbccddeeff" }, undefined],
  [{ macs: [macOf(1)], serial: "TAG2" }, undefined],
  [{}, undefined],
])("a BMC that shows %j shares the %s", (system, expected) => {
  const identity = { uuid: "00112233-4455-6677-8899-aabbccddeeff", serial: "tag1", macs: [macOf(1)] };
  expect(sharedIdentifier(identity, { macs: [], ...system } as SystemFacts)).toBe(expected);
});

test("a BMC's address is read as people write it, and never in plain HTTP", async () => {
  const site = (await serve({ "answerback.toml": "" })).services.site();
  const locate = (url: string) => locateBmc(site, {}, { url, user: "root", passwordSecret: "bmc" }).url;
  expect(["192.0.2.21", "BMC1.test:8443", "2001:db8::1", "https://bmc1.test/redfish/v1/"].map(locate)).toEqual([
    "https://192.0.2.21",
    "https://bmc1.test:8443",
    "https://[2001:db8::1]",
    "https://bmc1.test",
  ]);
  for (const url of [
    "http://bmc1.test",
    "https://root:hunter2@bmc1.test",
    "root:hunter2@bmc1.test:443",
    "",
    "a b",
    "192.0.2.021",
    "192.0.2",
  ])
    expect(() => locate(url), url).toThrow(/^(?!.*hunter2).*\[invalid-bmc\]/);
});
