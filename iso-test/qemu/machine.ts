import type { SystemInfo } from "../../schemas/system-info.js";
import type { Enter } from "../daemon.js";

export const FIRMWARES = ["bios", "uefi"] as const;
export const DISK_BUSES = ["virtio", "scsi", "sata", "nvme", "usb"] as const;
export const NIC_MODELS = ["virtio", "e1000", "e1000e"] as const;
export const MEDIA = ["cd", "disk", "usb"] as const;

export const MAX_DISKS = 64;
export const MAX_NICS = 16;

export interface VirtualDisk {
  /** In bytes. */
  size: number;
  bus: (typeof DISK_BUSES)[number];
  model?: string;
  serial?: string;
  /** The logical sector size. Default: 512. */
  sectorSize?: number;
  rotational?: boolean;
  /** A raw or qcow2 image with the disk's first content. It is never written to. */
  image?: string;
}

export interface VirtualNic {
  mac: string;
  model: (typeof NIC_MODELS)[number];
  /** `enoN` or `ensN`, the names that QEMU can bring about. */
  name?: string;
}

/** The hardware of a virtual machine. */
export interface Machine {
  firmware: (typeof FIRMWARES)[number];
  memoryMiB: number;
  cpus: number;
  disks: VirtualDisk[];
  nics: VirtualNic[];
  dmi: SystemInfo["dmi"];
}

/** How a machine is started. */
export interface Launch {
  machine: Machine;
  /** Holds the machine's disks and firmware settings. Those that it lacks are made. */
  folder: string;
  iso?: { path: string; medium: (typeof MEDIA)[number] };
  /** Has the firmware try the first NIC before the ISO and the disks. */
  networkBoot?: boolean;
  /** The position of the disk to boot from. Default: 0. */
  bootDisk?: number;
  /** A QEMU `-netdev` for each of the first NICs, without its id. The others have no cable. */
  netdevs: string[];
  /** Whether a reboot restarts the machine. If not, it stops there, as after powering off. */
  reboots?: boolean;
  /** Appended to QEMU's command line. */
  extraArguments?: string[];
  /** Wraps QEMU's command line, to run it in a network namespace. */
  enter?: Enter;
  /** Lets the machine outlive this process, once `release` is called. */
  releasable?: boolean;
}
