import type { Filesystem, RaidLevel } from "../answer.js";
import type { Diagnostic } from "../diagnostic.js";
import type { Release } from "../releases.js";

/** A warning: `filter-match = "all"` selects a disk only because the disk lacks a filtered property. */
export const SELECTED_BY_ABSENCE = "selected-by-absence";

export interface PlannedDisk {
  /** The installer's number for it. */
  number: number;
  name: string;
  path: string;
  /** In bytes. */
  size?: number;
  model?: string;
  serial?: string;
  transport?: string;
  rotational?: boolean;
  /** Such as "gpt partition table" or "sda1: ext4". Empty if nothing was seen. */
  existingData: string[];
  /** The answer selects it. If the plan is not `ok`, the installer may stop before or after erasing it. */
  erased: boolean;
}

export interface PlannedStorage {
  filesystem: Filesystem;
  raid?: RaidLevel;
  /** In bytes, after redundancy and before boot partitions, swap and the filesystem's own use. */
  usableSize?: number;
}

export interface PlannedNic {
  name: string;
  /** The name on the installed system, if names are pinned. */
  pinnedName?: string;
  mac?: string;
  state?: string;
  management: boolean;
}

export interface PlannedNetwork {
  source: "from-dhcp" | "from-answer";
  /** The management NIC, by its name in `nics`. */
  nic?: string;
  cidr?: string;
  gateway?: string;
  dns?: string;
}

/** What the installer hands to its low-level part, under its own names. Sizes are in GiB. */
export interface InstallConfig {
  autoreboot: 1;
  filesys: string;
  hdsize?: number;
  swapsize?: number;
  maxroot?: number;
  maxvz?: number;
  minfree?: number;
  zfs_opts?: { ashift: number; compress: string; checksum: string; copies: number; arc_max?: number };
  btrfs_opts?: { compress: string };
  target_hd?: string;
  disk_selection?: Record<string, string>;
  existing_storage_auto_rename: 1;
  country: string;
  timezone: string;
  keymap: string;
  root_password: { plain?: string; hashed?: string };
  mailto: string;
  root_ssh_keys?: string[];
  subscription_key?: string;
  mngmt_nic?: string;
  network_interface_pin_map?: Record<string, string>;
  hostname?: string;
  domain?: string;
  cidr?: string;
  gateway?: string;
  dns?: string;
  first_boot: { enabled: 0 | 1; ordering_target?: string };
}

/** What an answer will do to a machine. A value is absent where it is not known or an error stands in its way. */
export interface Plan {
  /** No diagnostic is an error. */
  ok: boolean;
  release: Release;
  diagnostics: Diagnostic[];
  fqdn?: string;
  /** Every disk of the machine, by number. */
  disks: PlannedDisk[];
  storage: PlannedStorage;
  nics: PlannedNic[];
  network: PlannedNetwork;
  /** What the description of the hardware cannot tell, in words. */
  unknown: string[];
  /** Present if `ok`. */
  config?: InstallConfig;
}

/** Where the parts of the planner leave their findings. */
export interface Findings {
  diagnostics: Diagnostic[];
  unknown: string[];
}
