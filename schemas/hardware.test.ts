import fc from "fast-check";
import { expect, test } from "vitest";
import { answerWith, brief, machine } from "../test-support/answers.js";
import { checkHardware, inferDiskKind } from "./hardware.js";
import { hardwareFromJson } from "./hardware-sources.js";
import { planInstall } from "./plan.js";
import { formatPlan } from "./plan-text.js";
import { checkSystemInfo } from "./system-info.js";
import { checkAnswer } from "./validate.js";

const REQUEST = {
  product: { fullname: "Proxmox VE", product: "pve", enable_btrfs: true },
  iso: { release: "9.2", isorelease: "1" },
  dmi: { system: { serial: "" }, baseboard: {} },
  network_interfaces: [{ link: "eno1", mac: "02:00:00:aa:00:01" }],
};

test("hardware survives JSON, less the fields that are not known", () => {
  const sent = JSON.parse(JSON.stringify({ ...machine("storage"), later: 1 }));
  sent.disks[0].later = { a: 1 };
  expect(checkHardware(sent).hardware).toStrictEqual(machine("storage"));
});

test.each([
  ["a size as text", (value) => Object.assign(value.disks[0], { size: "1" }), "error wrong-type disks[0].size"],
  [
    "a property that is no text",
    (value) => Object.assign(value.nics[0].properties, { "A\nB": {} }),
    "error wrong-type nics[0].properties.A\nB",
  ],
  ["a disk twice", (value) => value.disks.push({ ...value.disks[0], number: 1 }), "error duplicate-device disks"],
  [
    "too many disks",
    (value) => Object.assign(value, { disks: Array(100_000).fill(null) }),
    "error invalid-value disks",
  ],
  ["a later format", (value) => Object.assign(value, { answerbackHardware: 2 }), "error wrong-type answerbackHardware"],
])("refuses %s", (_, damage, expected) => {
  const value = machine("vm");
  damage(value);
  expect(brief(checkHardware(value).diagnostics)).toEqual([expected]);
});

test("a webhook's body gives disks by name, and NICs by their unpinned names", () => {
  const { hardware } = hardwareFromJson({
    product: { short: "pbs" },
    iso: { release: "4.1", isorelease: "1" },
    "boot-info": { mode: "efi" },
    disks: ["sdb", "sda"].map((name) => ({ size: 1e12, "udev-properties": { DEVNAME: `/dev/${name}` } })),
    "network-interfaces": [{ name: "nic0", mac: "02:00:00:aa:00:01", "udev-properties": { ID_NET_NAME: "eno1" } }],
    token: "s3cr3t",
  });
  expect(hardware).toMatchObject({
    source: "webhook",
    boot: "efi",
    product: { enable_btrfs: false },
    disks: [{ number: 0, path: "/dev/sda", size: 1e12 }, { number: 1 }],
    nics: [{ name: "eno1" }],
  });
  expect(JSON.stringify(hardware)).not.toContain("s3cr3t");
});

test("a request is a request, and no description of hardware", () => {
  expect(checkSystemInfo({ ...REQUEST, later: 1 }).systemInfo).toEqual({ ...REQUEST, later: 1 });
  expect(brief(checkSystemInfo({ ...REQUEST, iso: {} }).diagnostics)).toEqual(["error missing-key iso.release"]);
  expect(hardwareFromJson(REQUEST).diagnostics[0].message).toContain("lists no disks");
});

test.each([
  ["/dev/nvme0n1", {}, { transport: "nvme", rotational: false }],
  ["/dev/sda", { ID_BUS: "ata", ID_ATA_ROTATION_RATE_RPM: "0" }, { transport: "sata", rotational: false }],
  ["/dev/sda", { ID_BUS: "ata", ID_PATH: "pci-0000:00:14.0-usb-0:1:1.0-scsi-0:0:0:0" }, { transport: "usb" }],
  ["/dev/sda", { ID_BUS: "scsi", ID_PATH: "pci-0000:03:00.0-sas-phy0-lun-0" }, { transport: "sas" }],
  ["/dev/vda", {}, { transport: "virtio" }],
  ["/dev/xvda", {}, {}],
])("the kind of %s with %j", (path, properties, kind) => expect(inferDiskKind(path, properties)).toStrictEqual(kind));

test("any damaged description is refused, or can be planned", () => {
  const { answer } = checkAnswer(
    answerWith({
      global: { fqdn: {} },
      network: { "interface-name-pinning": { enabled: true } },
      "disk-setup": { filesystem: "zfs", zfs: { raid: "raid0" }, "disk-list": ["vda"] },
    }),
  );
  const sound = machine("vm");
  const pathsOf = (value) =>
    Object.entries(value).flatMap(([key, item]) => [
      [key],
      ...(typeof item === "object" ? pathsOf(item) : []).map((rest) => [key, ...rest]),
    ]);
  fc.assert(
    fc.property(
      fc.constantFrom(...pathsOf(sound)),
      fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.nat(), fc.constant(undefined)),
      (path, junk) => {
        const value = structuredClone(sound);
        path.slice(0, -1).reduce((table, key) => table[key], value)[path.at(-1)] = junk;
        const { hardware, diagnostics } = hardwareFromJson(JSON.parse(JSON.stringify(value)));
        if (hardware) expect(formatPlan(planInstall(answer, hardware))).toMatch(/will be erased|would fail/);
        else expect(diagnostics).not.toEqual([]);
      },
    ),
    { seed: 8, numRuns: 300 },
  );
});
