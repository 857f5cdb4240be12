import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { answerback, scratch } from "../test-support/cli.js";
import { bootableStandIn, standIn } from "../test-support/stand-in.js";
import { isoTest, survivors } from "../test-support/suite.js";

const ANSWER = readFileSync(packagePath("examples/iso-test/answer.toml"), "utf8");
const SMALL = ["--network", "isolated", "--memory", "768M", "--cpus", "1", "--logs", "logs"];
const PNG = "89504e47";

async function prepare(iso: string, files: Record<string, string>) {
  const folder = scratch(files);
  const args = ["prepare-iso", iso, "--fetch-from", "iso", "--answer-file", "answer.toml", "--output", "a.iso"];
  const { exitCode, stderr } = await answerback(args, { cwd: folder });
  expect(exitCode, stderr).toBe(0);
  return folder;
}

test("a silent ISO on a USB stick passes, on a machine shaped like a hardware file", async () => {
  const disk = (number: number, path: string, transport: string, properties: object) => ({
    number,
    path,
    size: 480103981056,
    transport,
    properties,
  });
  const hardware = {
    answerbackHardware: 1,
    source: "system",
    boot: "bios",
    disks: [
      disk(0, "/dev/nvme0n1", "nvme", { ID_SERIAL_SHORT: "FAST1" }),
      disk(1, "/dev/sda", "sata", { ID_MODEL: "Acme_SSD_with_a_long_name", ID_SERIAL_SHORT: "BOOT1" }),
      disk(2, "/dev/sdb", "sas", { ID_MODEL: "Acme_HDD", ID_SERIAL_SHORT: "DATA1" }),
    ],
    nics: [{ name: "eno2", mac: "02:00:00:aa:00:01", properties: {} }],
  };
  const answer = ANSWER.replace('disk-list = ["sda"]', 'filter.ID_MODEL = "Acme_SSD_with_a_long_name"')
    .replace(
      '"from-dhcp"',
      '"from-answer"\ncidr = "192.0.2.5/24"\ndns = "192.0.2.1"\ngateway = "192.0.2.1"\nfilter.INTERFACE = "eno2"',
    )
    .replace("[global]", '[global]\nreboot-mode = "power-off"');
  const iso = await bootableStandIn({ drivers: "all", installerFiles: { "etc/stand-in-silent": "" } });
  const folder = await prepare(iso, { "answer.toml": answer, "hardware.json": JSON.stringify(hardware) });
  const args = ["boot", "a.iso", "--hardware", "hardware.json", "--medium", "usb", "--json", ...SMALL];
  const { exitCode, stdout } = await isoTest(folder, args);

  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ ok: true, outcome: "installed", message: expect.stringContaining("powered off") });
  expect(result.disks.filter(({ written }) => written).map(({ serial }) => serial)).toEqual(["BOOT1"]);
  expect(exitCode).toBe(0);
  expect(readFileSync(result.log, "utf8")).toBe("");
  expect(readdirSync(join(folder, "logs"))).toEqual(["console.log"]);
});

test("an answer that fails on the machine gives its cause, the log and a screenshot, though the machine reboots", async () => {
  const iso = join(scratch(), "pbs.iso");
  const flags = ["--product", "pbs", "--release", "3.4", "--drivers", "virtio"];
  const built = await answerback(["iso-test", "stand-in", iso, ...flags], {
    env: { ANSWERBACK_CACHE: packagePath(".cache/answerback") },
  });
  expect(built.stdout, built.stderr).toContain("a stand-in for Proxmox Backup Server 3.4");
  const folder = await prepare(iso, { "answer.toml": ANSWER.replace("[global]", "[global]\nreboot-on-error = true") });
  const { exitCode, stdout } = await isoTest(folder, ["boot", "a.iso", "--disk", "bus=virtio", ...SMALL]);

  expect(exitCode).toBe(1);
  expect(stdout).toContain("It installs no Proxmox");
  expect(stdout).toMatch(
    /FAILED after \d+ s: the machine gave up: Installation aborted: .*disk-list.*\n +disk 0 +virtio +32 GiB +untouched/,
  );
  const log = readFileSync(join(folder, "logs/console.log"), "utf8");
  expect(log).toContain("answer| <redacted>");
  expect(stdout + log).not.toContain("only-a-rehearsal");
  const screenshot = join(folder, "logs/console.png");
  expect(readFileSync(screenshot).toString("hex", 0, 4)).toBe(PNG);
  expect(statSync(screenshot).mode & 0o077).toBe(0);
});

test.each([
  ["stalled", "--idle-timeout"],
  ["timed-out", "--timeout"],
])("a machine that hangs is %s, with a screenshot", async (outcome, flag) => {
  const folder = await prepare(await standIn(), { "answer.toml": ANSWER });
  const { exitCode, stdout } = await isoTest(folder, [
    "boot",
    "a.iso",
    flag,
    "1",
    "--no-skip-menu",
    "--json",
    ...SMALL,
  ]);
  expect({ exitCode, ...JSON.parse(stdout) }).toMatchObject({
    exitCode: 1,
    ok: false,
    outcome,
    screenshot: join(folder, "logs/console.png"),
  });
});

test("--until passes at its text, here UEFI's boot menu, which ends no line", async () => {
  const folder = await prepare(await standIn(), { "answer.toml": ANSWER });
  const args = [
    "boot",
    "a.iso",
    "--firmware",
    "uefi",
    "--no-skip-menu",
    "--until",
    "executed automatically in",
    ...SMALL,
  ];
  expect(await isoTest(folder, args)).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("PASSED after") });
});

test("Ctrl-C leaves no machine and no disk", async () => {
  const folder = await prepare(await standIn(), { "answer.toml": ANSWER });
  const run = isoTest(folder, ["boot", "a.iso", ...SMALL]);
  await vi.waitUntil(() => survivors(folder).includes("qemu-system-x86"), { timeout: 120_000, interval: 100 });
  run.kill("SIGINT");
  expect((await run).exitCode).toBe(130);
  expect(survivors(folder)).toEqual([]);
  expect(readdirSync(join(folder, "cache/iso-test/runs"))).toEqual([]);
});
