// Turns a machine into QEMU's command line.
import { join } from "node:path";
import type { Launch, Machine, VirtualDisk, VirtualNic } from "./machine.js";

export interface Host {
  kvm: boolean;
  /** The UEFI firmware's code, for a machine that needs it. */
  uefiCode?: string;
  /** Holds the sockets `qmp` and `serial`. */
  sockets: string;
}

/** x86-64-v2, with RDRAND, which spares Linux seconds of waiting for entropy. */
const EMULATED_CPU = "qemu64,+rdrand,+ssse3,+sse4.1,+sse4.2,+popcnt";
export const FIRST_SLOT = 3;
export const LAST_SLOT = 31;
const FUNCTIONS_PER_SLOT = 8;
const NIC_DRIVERS = { virtio: "virtio-net-pci", e1000: "e1000", e1000e: "e1000e" };
/** The controller that several disks of a bus share, and how many. */
const CONTROLLERS = {
  scsi: { driver: "virtio-scsi-pci", ports: 255 },
  sata: { driver: "ahci", ports: 6 },
  usb: { driver: "qemu-xhci", ports: 4 },
};
/** Each SMBIOS table's type, and QEMU's name for each of the installer's keys. */
export const SMBIOS = {
  system: [1, { serial: "serial", sku: "sku", uuid: "uuid", name: "product" }],
  baseboard: [2, { serial: "serial", asset_tag: "asset", name: "product" }],
  chassis: [3, { serial: "serial", asset_tag: "asset", sku: "sku" }],
} as const;

export const diskFile = (folder: string, index: number): string => join(folder, `disk-${index}.qcow2`);
export const uefiVariablesFile = (folder: string): string => join(folder, "uefi-variables.qcow2");

/** In QEMU's options a comma starts the next setting unless it is doubled. */
const literal = (text: string): string => text.replaceAll(",", ",,");
const device = (properties: object): string[] => ["-device", JSON.stringify(properties)];

/** udev names a NIC `ensN` after its PCI slot. */
export function slotOf({ name }: Pick<VirtualNic, "name">): number | undefined {
  return name?.startsWith("ens") ? Number(name.slice(3)) : undefined;
}

/** Hands out PCI addresses: a slot for each NIC, and a function for each storage device, so that dozens fit. */
class PciBus {
  private readonly free: number[] = [];
  private shared = { slot: 0, used: FUNCTIONS_PER_SLOT };

  constructor(nics: readonly VirtualNic[]) {
    for (let slot = FIRST_SLOT; slot <= LAST_SLOT; slot++) {
      if (!nics.some((nic) => slotOf(nic) === slot)) this.free.push(slot);
    }
  }

  slot(wanted?: number): string {
    return (wanted ?? this.free.shift() ?? 0).toString(16);
  }

  function(): { addr: string; multifunction: true } {
    if (this.shared.used === FUNCTIONS_PER_SLOT) this.shared = { slot: this.free.shift() ?? 0, used: 0 };
    return { addr: `${this.shared.slot.toString(16)}.${this.shared.used++}`, multifunction: true };
  }
}

type Drive = Omit<VirtualDisk, "size"> & { id: string; bootindex?: number; isCd?: boolean };

function storageArguments(drives: readonly Drive[], pci: PciBus): string[] {
  const args: string[] = [];
  const taken = { scsi: 0, sata: 0, usb: 0 };
  const nextPort = (bus: keyof typeof CONTROLLERS): [controller: string, port: number] => {
    const { driver, ports } = CONTROLLERS[bus];
    const [id, port] = [`${bus}${Math.floor(taken[bus] / ports)}`, taken[bus]++ % ports];
    if (port === 0) args.push(...device({ driver, id, ...pci.function() }));
    return [id, port];
  };
  for (const { id, bus, model, serial, sectorSize, rotational, bootindex, isCd } of drives) {
    const sectors = sectorSize && { logical_block_size: sectorSize, physical_block_size: sectorSize };
    const common = { drive: id, serial, bootindex, ...sectors };
    const rotation_rate = rotational === undefined ? undefined : rotational ? 7200 : 1;
    const scsi = { driver: isCd ? "scsi-cd" : "scsi-hd", product: model, rotation_rate, ...common };
    if (bus === "virtio") args.push(...device({ driver: "virtio-blk-pci", ...common, ...pci.function() }));
    else if (bus === "nvme")
      args.push(...device({ driver: "nvme", ...common, serial: serial ?? id, ...pci.function() }));
    else {
      const [controller, port] = nextPort(bus);
      if (bus === "scsi") args.push(...device({ ...scsi, bus: `${controller}.0`, "scsi-id": port }));
      else if (bus === "sata") {
        args.push(...device({ driver: "ide-hd", bus: `${controller}.${port}`, model, rotation_rate, ...common }));
      } else {
        args.push(
          ...device({ driver: "usb-bot", id: `${id}-usb`, bus: `${controller}.0`, port: `${port + 1}`, serial }),
        );
        args.push(...device({ ...scsi, bus: `${id}-usb.0`, removable: true }));
      }
    }
  }
  return args;
}

function driveArguments({ machine, folder, iso, bootDisk = 0 }: Launch, pci: PciBus): string[] {
  const drives = machine.disks.map(
    (disk, index): Drive => ({ ...disk, id: `disk${index}`, bootindex: index === bootDisk ? 3 : undefined }),
  );
  const files = drives.map(({ id }, index) => `id=${id},format=qcow2,file=${literal(diskFile(folder, index))}`);
  if (iso) {
    // It comes last, so that the machine's own disks have the same names with and without it.
    const bus = ({ cd: "scsi", disk: "virtio", usb: "usb" } as const)[iso.medium];
    drives.push({ id: "iso", bus, bootindex: 2, isCd: iso.medium === "cd" });
    files.push(`id=iso,format=raw,readonly=on,file=${literal(iso.path)}`);
  }
  return [...files.flatMap((file) => ["-drive", `if=none,cache=unsafe,${file}`]), ...storageArguments(drives, pci)];
}

function nicArguments({ machine, netdevs, networkBoot }: Launch, pci: PciBus): string[] {
  return machine.nics.flatMap((nic, index) => [
    ...(netdevs[index] ? ["-netdev", `${netdevs[index]},id=nic${index}`] : []),
    ...device({
      driver: NIC_DRIVERS[nic.model],
      id: `link${index}`,
      netdev: netdevs[index] && `nic${index}`,
      mac: nic.mac,
      addr: pci.slot(slotOf(nic)),
      "acpi-index": nic.name?.startsWith("eno") ? Number(nic.name.slice(3)) : undefined,
      ...(networkBoot && index === 0 ? { bootindex: 1 } : { romfile: "" }),
    }),
  ]);
}

function dmiArguments(dmi: Machine["dmi"]): string[] {
  return Object.entries(SMBIOS).flatMap(([table, [type, names]]) => {
    const values: Record<string, string | null | undefined> = dmi[table as keyof typeof SMBIOS] ?? {};
    const fields = Object.entries(names).flatMap(([key, name]) =>
      values[key] ? `${name}=${literal(values[key])}` : [],
    );
    return fields.length > 0 ? ["-smbios", [`type=${type}`, ...fields].join(",")] : [];
  });
}

export function qemuArguments(launch: Launch, { kvm, uefiCode, sockets }: Host): string[] {
  const { machine, folder, reboots } = launch;
  const pci = new PciBus(machine.nics);
  const firmware = uefiCode
    ? [`format=raw,readonly=on,file=${literal(uefiCode)}`, `format=qcow2,file=${literal(uefiVariablesFile(folder))}`]
    : [];
  return [
    ["-nodefaults", "-no-user-config", "-S", "-display", "none", "-vga", "std", "-boot", "strict=on"],
    // `graphics=off` has the BIOS copy its text to the serial port, as UEFI does. An ISO's menu would crawl.
    [
      "-machine",
      launch.iso ? "pc" : "pc,graphics=off",
      "-accel",
      kvm ? "kvm" : "tcg",
      "-cpu",
      kvm ? "host" : EMULATED_CPU,
    ],
    ["-m", String(machine.memoryMiB), "-smp", String(machine.cpus)],
    ["-action", `shutdown=pause${reboots ? "" : ",reboot=shutdown"}`],
    ...["qmp", "serial"].map((id) => [
      "-chardev",
      `socket,id=${id},server=on,wait=off,path=${literal(join(sockets, id))}`,
    ]),
    ["-mon", "chardev=qmp,mode=control", "-serial", "chardev:serial"],
    firmware.flatMap((drive) => ["-drive", `if=pflash,${drive}`]),
    nicArguments(launch, pci),
    driveArguments(launch, pci),
    dmiArguments(machine.dmi),
    launch.extraArguments ?? [],
  ].flat();
}
