import { chmodSync, cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { checkHardware } from "../../schemas/hardware.js";
import { machine, machineFolder } from "../../test-support/answers.js";
import { scratch } from "../../test-support/cli.js";
import { probeNics } from "./devices.js";
import { probeHardware, readInstallerHardware } from "./hardware.js";
import { probeSystemInfo } from "./system-info.js";

afterEach(() => vi.unstubAllEnvs());

/** A machine as files. Its udevadm prints the `udev` file of a device, and its ip the file named like its arguments. */
function fakeMachine(more = {}) {
  const disk = (name, properties = "") => ({
    [`sys/block/${name}/udev`]: `P: /x\nE: DEVNAME=/dev/${name}\nE: DEVTYPE=disk\n${properties}`,
    [`sys/block/${name}/size`]: "2048\n",
  });
  const link = (name, index) => ({
    [`sys/class/net/${name}/ifindex`]: `${index}\n`,
    [`sys/class/net/${name}/address`]: `02:00:00:00:00:0${index}\n`,
    [`sys/class/net/${name}/operstate`]: "up\n",
    [`sys/class/net/${name}/udev`]: `E: INTERFACE=${name}\n`,
  });
  const root = scratch({
    ...Object.assign({}, ...["ram0", "loop1", "md127", "dm-0", "fd0", "sr0", "nvme0n1"].map((name) => disk(name))),
    ...disk("vda", "E: ID_SERIAL=a=b c\n"),
    ...disk("sdb", "E: ID_FS_TYPE=iso9660\n"),
    ...disk("sdc", "E: ID_CDROM=1\n"),
    ...disk("sdd", "E: DEVTYPE=partition\n"),
    "sys/block/vda/queue/rotational": "1\n",
    "sys/block/vda/queue/logical_block_size": "4096\n",
    "sys/block/vda/device/model": "Acme 1   \n",
    "sys/block/vda/vda1/partition": "1\n",
    "sys/block/vda/vda1/size": "2\n",
    "sys/block/vda/vda1/udev": "E: ID_FS_TYPE=ext4\nE: ID_FS_LABEL=home\n",
    ...link("lo", 1),
    ...link("eth1", 2),
    ...link("eth0", 3),
    "sys/class/net/bonding_masters": "",
    "sys/firmware/efi/systab": "",
    "sys/devices/virtual/dmi/id/product_serial": " SN1 \n",
    "sys/devices/virtual/dmi/id/board_asset_tag": "\n",
    "proc/meminfo": "MemTotal:        4194304 kB\n",
    "etc/resolv.conf": "# nameserver 192.0.2.9\nnameserver 192.0.2.53\n",
    "bin/udevadm": '#!/bin/sh\nexec cat "$5/udev"\n',
    "bin/ip": '#!/bin/sh\nexec cat "$0$2"\n',
    "bin/ipaddress": JSON.stringify([
      {
        ifname: "eth0",
        addr_info: [
          { local: "192.0.2.5", prefixlen: 24 },
          { local: "fe80::1", prefixlen: 64, scope: "link" },
        ],
      },
    ]),
    "bin/ip-4": JSON.stringify([{ dev: "eth0", gateway: "192.0.2.1" }]),
    "bin/ip-6": "[]",
    ...more,
  });
  for (const tool of ["udevadm", "ip"]) chmodSync(join(root, "bin", tool), 0o755);
  vi.stubEnv("PATH", `${root}/bin:${process.env.PATH}`);
  return { root };
}

const DMI = { system: { serial: "SN1" }, baseboard: { asset_tag: "" }, chassis: {} };
const PARTITIONS = [{ name: "vda1", size: 1024, content: "ext4", label: "home" }];

test("a running system shows the disks and NICs that an installer would offer", async () => {
  expect(await probeHardware(fakeMachine())).toEqual({
    answerbackHardware: 1,
    source: "system",
    dmi: DMI,
    boot: "efi",
    memoryMiB: 4096,
    disks: [
      expect.objectContaining({ number: 0, path: "/dev/nvme0n1", transport: "nvme", rotational: false }),
      {
        number: 1,
        path: "/dev/vda",
        size: 2 ** 20,
        model: "Acme 1",
        logicalSectorSize: 4096,
        rotational: true,
        transport: "virtio",
        partitions: PARTITIONS,
        properties: { DEVNAME: "/dev/vda", DEVTYPE: "disk", ID_SERIAL: "a=b c" },
      },
    ],
    nics: [
      { name: "eth1", mac: "02:00:00:00:00:02", index: 2, state: "UP", properties: { INTERFACE: "eth1" } },
      expect.objectContaining({ name: "eth0", addresses: ["192.0.2.5/24"] }),
    ],
    network: { dns: ["192.0.2.53"], route4: { nic: "eth0", gateway: "192.0.2.1" } },
  });
});

test("inside an installer its own view counts, with partitions and rotation added", async () => {
  const options = fakeMachine();
  expect(await readInstallerHardware(undefined, options)).toBeUndefined();
  cpSync(machineFolder("vm"), join(options.root, "run/proxmox-installer"), { recursive: true });
  const { disks, ...rest } = machine("vm");
  expect(await probeHardware(options)).toEqual({
    ...rest,
    dmi: DMI,
    disks: [{ ...disks[0], rotational: true, partitions: PARTITIONS }],
  });
  expect(await probeSystemInfo(options)).toMatchObject({
    product: rest.product,
    iso: { release: "9.2", isorelease: "1" },
  });
});

test("the request names the medium's product, or upstream's stand-in values", async () => {
  expect(await probeSystemInfo(fakeMachine())).toMatchObject({
    product: { fullname: "Proxmox VE (mocked)" },
    iso: { release: "42.1" },
    dmi: DMI,
    network_interfaces: [{ link: "eth1", mac: "02:00:00:00:00:02" }, { link: "eth0" }],
  });
  const medium = fakeMachine({ "cdrom/.disk/info": "ISORELEASE='2'\nRELEASE='4.1'\nPRODUCTLONG='x'\nPRODUCT='pbs'\n" });
  expect(await probeSystemInfo(medium)).toMatchObject({
    product: { product: "pbs" },
    iso: { release: "4.1", isorelease: "2" },
  });
});

test("a failing udevadm, or a system with no sysfs, is named as the cause", async () => {
  await expect(probeNics(fakeMachine({ "bin/udevadm": "#!/bin/sh\necho broken >&2; exit 1\n" }))).rejects.toThrow(
    /udevadm.*failed: broken/,
  );
  await expect(probeNics({ root: scratch() })).rejects.toThrow("--hardware");
});

test("the real udevadm describes this machine", async () => {
  const hardware = await probeHardware();
  expect(checkHardware(hardware).diagnostics).toEqual([]);
  const links = readdirSync("/sys/class/net").filter(
    (name) => name !== "lo" && existsSync(`/sys/class/net/${name}/ifindex`),
  );
  expect(hardware.nics.map(({ properties }) => properties.INTERFACE).sort()).toEqual(links.sort());
});
