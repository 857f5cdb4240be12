import { describe, expect, test } from "vitest";
import { answerWith, brief, HASH, machine, SSH_KEY, STATIC } from "../test-support/answers.js";
import { hardwareFromJson, toDeviceInfo } from "./hardware-sources.js";
import { planInstall, SELECTED_BY_ABSENCE } from "./plan.js";
import { formatPlan } from "./plan-text.js";
import { GIB } from "./size.js";
import { checkAnswer } from "./validate.js";

function plan(changes, hardware = machine("storage"), showSensitive = true) {
  const { answer, diagnostics } = checkAnswer(answerWith(changes));
  return planInstall(answer, hardware, "9.2", { diagnostics, showSensitive });
}

const select = (selection) =>
  Array.isArray(selection) ? { "disk-list": selection } : { "disk-list": undefined, filter: selection };
const ext4 = (selection, lvm?) => ({ "disk-setup": { ...select(selection), lvm } });
const pool =
  (filesystem) =>
  (raid, selection, options = {}, match?) => ({
    "disk-setup": { filesystem, ...select(selection), "filter-match": match, [filesystem]: { raid, ...options } },
  });
const [zfs, btrfs] = [pool("zfs"), pool("btrfs")];
const erased = ({ disks }) =>
  disks
    .filter((disk) => disk.erased)
    .map(({ name }) => name)
    .join(" ");
const codes = ({ diagnostics }) => diagnostics.map(({ severity, code }) => (severity === "error" ? `${code}!` : code));

function withSizes(...gibibytes) {
  const disks = gibibytes.map((size, number) => ({
    number,
    path: `/dev/sd${"abcdefghijkl"[number]}`,
    size: size * GIB,
    logicalSectorSize: 512,
    properties: { DEVTYPE: "disk" },
  }));
  return { ...machine("vm"), disks };
}
const EVERY = { DEVTYPE: "disk" };

describe("disks", () => {
  // biome-ignore format: one row a line
  test.each([
    ["ext4 takes the first match in textual order", ext4({ ID_BUS: "scsi" }), "sdi", ["several-matches"]],
    ["ext4 takes a disk on which one key of two matches", ext4({ ID_SERIAL_SHORT: "SSD02", ID_MODEL: "none" }), "sdl", ["unmatched-key", "partial-match"]],
    ["an ending takes the first disk that has it", ext4(["1"]), "nvme0n1", ["partial-disk-name"]],
    ["a pool skips an absent entry", zfs("raid1", ["nvme0n1", "sdz", "nvme1n1"]), "nvme0n1 nvme1n1", ["disk-not-found"]],
    ["a skipped entry leaves too few", zfs("raid1", ["nvme0n1", "sdz"]), "nvme0n1", ["disk-not-found", "too-few-disks!"]],
    ["no entry is found", zfs("raid0", ["sdz"]), "", ["disk-not-found!"]],
    ["two names of one disk count once", zfs("raid0", ["sda", "/dev/sda"]), "sda", ["duplicate-disk"]],
    ["a USB stick counts", zfs("raid0", { ID_MODEL: "Acme_S*" }, { hdsize: 20 }), "sdk sdl sdm", ["usb-disk"]],
    ["all selects disks that lack the property", zfs("raid0", { ID_BUS: "ata" }, {}, "all"), "nvme0n1 nvme1n1 sdk sdl", [SELECTED_BY_ABSENCE]],
    ["all is quiet if another key excludes those", zfs("raid1", { ID_BUS: "ata", ID_MODEL: "*SATA*" }, { hdsize: 800 }, "all"), "sdk sdl", []],
    ["raid10 finds an odd number", zfs("raid10", { ID_SERIAL_SHORT: "DATA0[0-4]" }), "sda sdb sdc sdd sde", ["odd-disk-count!"]],
    ["btrfs finds too few", btrfs("raid10", { ID_MODEL: "Acme Boot*" }), "nvme0n1 nvme1n1", ["too-few-disks!"]],
    ["a cache above the memory", zfs("raid0", ["sda"], { "arc-max": 300_000 }), "sda", ["arc-out-of-range"]],
    ["swap above half of the disk", ext4(["sdk"], { swapsize: 500 }), "sdk", ["swap-too-large"]],
  ])("%s", (_, changes, names, expected) => {
    const result = plan(changes);
    expect([erased(result), codes(result)]).toEqual([names, expected]);
    expect(result.config !== undefined).toBe(result.ok);
  });

  // biome-ignore format: one row a line
  test.each([
    ["a mirror within a tenth", zfs("raid1", EVERY), [100, 110, 90], 90, []],
    ["a mirror beyond a tenth", zfs("raid1", EVERY), [100, 111], 100, ["unequal-disks!"]],
    ["raid10 compares by pairs", zfs("raid10", EVERY, { hdsize: 100 }), [100, 100, 500, 500], 200, []],
    ["raid10 with an unequal pair", zfs("raid10", EVERY), [100, 100, 100, 500], 200, ["unequal-disks!"]],
    ["raidz-2 with two copies", zfs("raidz-2", EVERY, { copies: 2 }), [100, 100, 100, 100, 100], 150, []],
    ["a stripe uses the first disk's size of each", zfs("raid0", EVERY), [100, 500, 50], 250, []],
    ["btrfs keeps two copies on disks of any size", btrfs("raid1", EVERY), [100, 50, 50], 100, []],
    ["a disk of 8 GiB", ext4(["sda"]), [8], 8, []],
    ["a disk under 8 GiB", ext4(["sda"]), [7.5], 7.5, ["disk-too-small!"]],
    ["a size above the disk's", ext4(["sda"], { hdsize: 101 }), [100], 100, ["hdsize-ignored"]],
    ["the size of another disk", zfs("raid0", ["sdc"]), [9, 9, 500, 9, 9, 9, 9, 9, 9, 9, 16], 16, ["hdsize-of-other-disk"]],
    ["the size of another disk, too small", zfs("raid0", ["sdc"]), [9, 9, 500, 9, 9, 9, 9, 9, 9, 9, 4], 4, ["hdsize-of-other-disk", "disk-too-small!"]],
    ["ext4 on its own size among eleven", ext4(["sdc"]), [9, 9, 500, 9, 9, 9, 9, 9, 9, 9, 16], 500, []],
  ])("%s", (_, changes, sizes, usable, expected) => {
    const result = plan(changes, withSizes(...sizes));
    expect([result.storage.usableSize / GIB, codes(result)]).toEqual([usable, expected]);
  });

  test("4096-byte sectors need UEFI, and btrfs needs its product", () => {
    expect(codes(plan({}, machine("backup-v6")))).toEqual(["4kn-with-bios!"]);
    expect(codes(plan({}, { ...machine("backup-v6"), boot: "efi" }))).toEqual([]);
    expect(codes(plan(btrfs("raid0", ["sdc"]), machine("backup-v6")))).toEqual(["unsupported-filesystem!"]);
  });

  test("a filter that misses lists each disk's value, and the likely cause", () => {
    const [{ message, hint }] = plan(ext4({ ID_MODEL: "Acme SATA*" })).diagnostics;
    expect(message).toContain("`Acme Boot NVMe 480` on nvme0n1, nvme1n1;");
    expect(message).toContain("`Acme_SATA_SSD_960` on sdk, sdl;");
    expect(hint).toMatch(/^did you mean `Acme_SATA\*`\? ID_MODEL has underscores/);
    expect(plan(ext4({ ID_MODLE: "*" })).diagnostics).toMatchObject([
      { code: "no-match", hint: "did you mean `ID_MODEL`?" },
    ]);
  });

  test("an empty or invisibly wrong glob is named, and no wildcard is suggested for it", () => {
    expect(plan(ext4({ ID_MODEL: "" })).diagnostics[0].hint).toContain("is empty");
    expect(plan(ext4({ ID_MODEL: "Acme\u00a0Boot*" })).diagnostics[0].hint).toContain("invisible");
  });

  test("each disk is described", () => {
    expect(plan({}).disks[2]).toEqual({
      number: 2,
      name: "sda",
      path: "/dev/sda",
      size: 16_000_900_661_248,
      model: "Acme Data 16T",
      serial: "DATA00",
      transport: "scsi",
      rotational: true,
      existingData: ["gpt partition table"],
      erased: true,
    });
  });
});

describe("network", () => {
  const pinning = (mapping) => ({ "interface-name-pinning": { enabled: true, mapping } });

  test("with no IPv4 route, DHCP means IPv6", () => {
    const result = plan({ ...ext4(["sdc"]), global: { fqdn: { domain: "own.example" } } }, machine("backup-v6"));
    expect(result.diagnostics).toEqual([]);
    expect(result.config).toMatchObject({
      mngmt_nic: "eno1",
      cidr: "2001:db8::50/64",
      gateway: "2001:db8::1",
      dns: "2001:db8::53",
      hostname: "backup1",
      domain: "own.example",
    });
  });

  test("with no route, the NIC of lowest index gets the fallback address", () => {
    const result = plan({}, machine("offline"));
    expect(brief(result.diagnostics)).toEqual(["warning dhcp-fallback network.source"]);
    expect(result.config).toMatchObject({
      mngmt_nic: "enp2s0",
      cidr: "192.168.100.2/24",
      gateway: "192.168.100.1",
      dns: "192.168.100.1",
    });
  });

  test("a name server of the other family is passed over", () => {
    const hardware = machine("storage");
    hardware.network.dns = ["2001:db8::53"];
    expect(plan({}, hardware)).toMatchObject({
      diagnostics: [{ code: "dhcp-fallback" }],
      network: { cidr: "198.51.100.77/25", dns: "192.168.100.1" },
    });
  });

  test("a machine with no NIC cannot be installed", () =>
    expect(codes(plan({}, { ...machine("offline"), nics: [] }))).toEqual(["no-nic!"]));

  test("an invalid name from DHCP falls back to the product's", () => {
    const result = plan({ ...ext4(["sdc"]), global: { fqdn: { domain: "a_b" } } }, machine("backup-v6"));
    expect([result.fqdn, codes(result)]).toEqual(["pbs.example.invalid", ["fqdn-fallback"]]);
  });

  test("pinning renames the NIC from DHCP, but not the one from a filter", () => {
    const mapping = pinning({ "02:00:00:BB:00:01": "mgmt", "02:00:00:aa:00:01": "nic2" });
    const network_interface_pin_map = {
      "02:00:00:aa:00:01": "nic2",
      "02:00:00:aa:00:02": "nic1",
      "02:00:00:bb:00:01": "mgmt",
      "02:00:00:bb:00:02": "nic3",
    };
    expect(plan({ network: mapping }).config).toMatchObject({ mngmt_nic: "mgmt", network_interface_pin_map });
    expect(plan({ network: { ...STATIC, ...mapping } }).config).toMatchObject({
      mngmt_nic: "eno1",
      network_interface_pin_map,
    });
  });

  test("pinning that is off drops only the mapping", () => {
    const off = { "interface-name-pinning": { enabled: false, mapping: { "02:00:00:bb:00:01": "mgmt" } } };
    expect(plan({ network: off }).config.mngmt_nic).toBe("nic2");
  });

  test("a mapped name may clash with a default, or name no NIC", () => {
    expect(codes(plan({ network: pinning({ "02:00:00:aa:00:01": "nic1" }) }))).toEqual(["duplicate-nic-name!"]);
    expect(codes(plan({ network: pinning({ "02:00:00:00:00:99": "lan" }) }))).toEqual(["unknown-mac"]);
  });
});

describe("config", () => {
  test("carries every LVM and ZFS option", () => {
    const lvm = { hdsize: 100.5, swapsize: 0, maxroot: 30, maxvz: 0, minfree: 2.5 };
    expect(plan(ext4(["sdk"], lvm)).config).toMatchObject({ filesys: "ext4", target_hd: "/dev/sdk", ...lvm });
    const options = { ashift: 13, checksum: "sha256", compress: "zstd", copies: 2 };
    expect(
      plan(zfs("RAIDZ-1", ["sda", "sdb", "sdj"], { ...options, "arc-max": 4096, hdsize: 50 })).config,
    ).toMatchObject({
      filesys: "zfs (RAIDZ-1)",
      hdsize: 50,
      zfs_opts: { ...options, arc_max: 4096 },
      disk_selection: { 2: "2", 3: "3", 11: "11" },
    });
  });

  test.each([
    ["before-network", "network-pre"],
    ["network-online", "network-online"],
    ["fully-up", "multi-user"],
    [undefined, "multi-user"],
  ])("orders the script %s as %s", (ordering, target) =>
    expect(plan({ "first-boot": { source: "from-iso", ordering } }).config.first_boot).toEqual({
      enabled: 1,
      ordering_target: target,
    }),
  );

  test("holds secrets only on request", () => {
    const global = { "root-ssh-keys": [SSH_KEY], "subscription-key": "pve2c-0123456789" };
    expect(plan({ global }).config).toMatchObject({
      root_password: { hashed: HASH },
      root_ssh_keys: [SSH_KEY],
      subscription_key: "pve2c-0123456789",
    });
    expect(plan({ global }, undefined, false).config).toMatchObject({
      root_password: { hashed: "<redacted>" },
      root_ssh_keys: ["<redacted>"],
      subscription_key: "<redacted>",
    });
  });
});

test("a partial source still selects, and says what it cannot tell", () => {
  const { hardware } = hardwareFromJson(toDeviceInfo(machine("storage")));
  const result = plan({ ...zfs("raid1", { ID_MODEL: "Acme Boot*" }), global: { fqdn: {} } }, hardware);
  expect([erased(result), codes(result)]).toEqual(["nvme0n1 nvme1n1", ["partial-hardware"]]);
  expect(result.unknown.join()).toMatch(/host name.*address.*sizes.*firmware.*cache/);
  for (const key of ["hdsize", "cidr", "hostname", "mngmt_nic"]) expect(result.config).not.toHaveProperty(key);
});

test("the text says what is erased, and a disk's model cannot drive the terminal", () => {
  const hardware = machine("storage");
  hardware.disks[2].model = "A\u001b[2J\nB";
  const text = formatPlan(plan({}, hardware));
  expect(text).toMatch(/ERASE +sda +14.6 TiB +scsi +A\\x1b\[2J\\x0aB +DATA00 +gpt partition table\n +keep +sdb/);
  expect(text).toMatch(/1 of 15 disks will be erased: sda. There is data on sda.$/);
  expect(formatPlan(plan(zfs("raid1", ["sda", "sdk"])))).toMatch(/would fail, and may erase sda and sdk first.$/);
});
