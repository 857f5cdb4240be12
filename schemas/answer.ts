import type { Answer } from "./definitions/answer.js";

export type { Answer };
export type DiskSetup = Answer["disk-setup"];
export type Filesystem = DiskSetup["filesystem"];
export type Filter = Record<string, string>;

// biome-ignore format: reads best as a block
export const KEYBOARDS = [
  "de", "de-ch", "dk", "en-gb", "en-us", "es", "fi", "fr", "fr-be", "fr-ca", "fr-ch", "hu", "is",
  "it", "jp", "lt", "mk", "nl", "no", "pl", "pt", "pt-br", "se", "si", "tr",
] as const;

export const FILESYSTEMS = ["ext4", "xfs", "zfs", "btrfs"] as const;
export const ZFS_RAID_LEVELS = ["raid0", "raid1", "raid10", "raidz-1", "raidz-2", "raidz-3"] as const;
export const BTRFS_RAID_LEVELS = ["raid0", "raid1", "raid10"] as const;
export type RaidLevel = (typeof ZFS_RAID_LEVELS)[number];

export const MIN_DISKS: Record<RaidLevel, number> = {
  raid0: 1,
  raid1: 2,
  raid10: 4,
  "raidz-1": 3,
  "raidz-2": 4,
  "raidz-3": 5,
};

export const MIN_PASSWORD_BYTES = 8;

/** With less, the installer asks a question that nobody is there to answer. */
export const MIN_ROOT_GIB = 8;

/** The table of `[disk-setup]` that holds a filesystem's options. All but `lvm` can span several disks. */
export function optionsTable(filesystem: Filesystem): "lvm" | "zfs" | "btrfs" {
  return filesystem === "zfs" || filesystem === "btrfs" ? filesystem : "lvm";
}

export function raidLevel(setup: {
  filesystem?: Filesystem;
  zfs?: { raid?: string };
  btrfs?: { raid?: string };
}): RaidLevel | undefined {
  const { filesystem } = setup;
  return filesystem === "zfs" || filesystem === "btrfs"
    ? (setup[filesystem]?.raid?.toLowerCase() as RaidLevel | undefined)
    : undefined;
}
