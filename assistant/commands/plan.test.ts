import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { answerText, HASH, machine, machineFolder } from "../../test-support/answers.js";
import { answerback, scratch, writeFiles } from "../../test-support/cli.js";

const STORAGE = ["--hardware", machineFolder("storage")];

async function plan(args, changes = {}) {
  const { exitCode, stdout } = await answerback(["plan", "-", "--json", ...args], { input: answerText(changes) });
  return { exitCode, ...JSON.parse(stdout) };
}

test("the config is redacted unless secrets are asked for", async () => {
  expect(await plan(STORAGE)).toMatchObject({
    exitCode: 0,
    ok: true,
    config: { root_password: { hashed: "<redacted>" } },
  });
  expect((await plan([...STORAGE, "--show-sensitive"])).config.root_password).toEqual({ hashed: HASH });
});

test("the release comes from the hardware, and the plan's findings point into the answer", async () => {
  expect(await plan(["--hardware", machineFolder("backup-v6")])).toMatchObject({
    exitCode: 1,
    release: "9.1",
    diagnostics: [
      { code: "unknown-release" },
      { code: "4kn-with-bios", file: "<stdin>", position: { line: 14, column: 1 } },
    ],
  });
});

test("what hardware-info prints can be planned, also as PowerShell saves it", async () => {
  const { stdout } = await answerback(["hardware-info", ...STORAGE]);
  expect(JSON.parse(stdout)).toEqual(machine("storage"));
  const folder = scratch({ "h.json": Buffer.from(`\ufeff${stdout}`, "utf16le") });
  expect(await plan(["--hardware", `${folder}/h.json`])).toMatchObject({
    ok: true,
    unknown: [],
    config: { target_hd: "/dev/sda" },
  });
});

test("without --hardware it is this machine, and the plan says what that cannot tell", async () => {
  expect((await plan([], { global: { fqdn: {} } })).unknown).toContain("the host name that DHCP gives");
});

test("a damaged copy of the installer's folder is refused, naming the file", async () => {
  const folder = scratch();
  cpSync(machineFolder("vm"), folder, { recursive: true });
  writeFiles(folder, { "run-env-udev.json": '{"disks": {}}' });
  expect(await plan(["--hardware", folder])).toMatchObject({
    exitCode: 1,
    diagnostics: [{ code: "missing-key", path: ["nics"], file: `${folder}/run-env-udev.json` }],
  });
});

test("device-info has upstream's shape, with null for the kind not asked for", async () => {
  const { stdout } = await answerback(["device-info", "-t", "disk", "--hardware", machineFolder("vm")]);
  expect(JSON.parse(stdout)).toEqual({ disks: { vda: machine("vm").disks[0].properties }, nics: null });
});

test.each([
  [["disk", "ID_BUS=ata", "--filter-match", "all"], 0, ["nvme0n1", "nvme1n1", "sdk", "sdl"], "selected-by-absence"],
  [["network", "ID_NET_DRIVER=ice"], 0, ["enp10s0f0"], "also matches enp9s0f0"],
  [["disk", "ID_BUS=nvme"], 1, undefined, "absent on nvme0n1, nvme1n1"],
  [["disk", "ID_BUS"], 2, undefined, "not KEY=GLOB"],
])("device-match %j", async (args, status, names, remark) => {
  const { exitCode, stdout, stderr } = await answerback(["device-match", ...args, ...STORAGE]);
  expect([exitCode, stdout ? JSON.parse(stdout) : undefined, stderr]).toEqual([
    status,
    names,
    expect.stringContaining(remark),
  ]);
});

test("system-info prints a request body, or says that it needs root", async () => {
  const result = JSON.parse((await answerback(["system-info", "--json"])).stdout);
  if (result.diagnostics && process.getuid() !== 0)
    expect(result.diagnostics).toMatchObject([{ code: "no-permission" }]);
  else expect(Object.keys(result)).toEqual(["product", "iso", "dmi", "network_interfaces"]);
});
