import { type Answer, type DiskSetup, raidLevel } from "../answer.js";
import type { Hardware } from "../hardware.js";
import { defined } from "../values.js";
import type { NetworkPlan } from "./network.js";
import type { StoragePlan } from "./storage.js";
import type { InstallConfig } from "./types.js";

const SYSTEMD_TARGETS = {
  "before-network": "network-pre",
  "network-online": "network-online",
  "fully-up": "multi-user",
};

function storageConfig(
  setup: DiskSetup,
  { selected, hdsize }: StoragePlan,
  hardware: Hardware,
): Partial<InstallConfig> & { filesys: string } {
  const { filesystem, lvm, zfs, btrfs } = setup;
  const level = raidLevel(setup);
  if (!level) return { filesys: filesystem, ...lvm, hdsize, target_hd: selected[0]?.path };
  return {
    filesys: `${filesystem} (${level.toUpperCase()})`,
    hdsize,
    zfs_opts:
      zfs &&
      defined({
        ashift: zfs.ashift ?? 12,
        compress: zfs.compress ?? "on",
        checksum: zfs.checksum ?? "on",
        copies: zfs.copies ?? 1,
        arc_max: zfs["arc-max"] ?? hardware.defaultArcMaxMiB,
      }),
    btrfs_opts: btrfs && { compress: btrfs.compress ?? "off" },
    disk_selection: Object.fromEntries(selected.map(({ number }) => [number, String(number)])),
  };
}

function networkConfig({ network, nics, pins }: NetworkPlan): Partial<InstallConfig> {
  const { source, nic, cidr, gateway, dns } = network;
  const pinnedName = source === "from-dhcp" ? nics.find(({ management }) => management)?.pinnedName : undefined;
  return {
    mngmt_nic: pinnedName ?? nic,
    network_interface_pin_map: pins?.size ? Object.fromEntries(pins) : undefined,
    cidr,
    gateway,
    dns,
  };
}

export function installConfig(
  answer: Answer,
  hardware: Hardware,
  storage: StoragePlan,
  network: NetworkPlan,
  fqdn: string | undefined,
): InstallConfig {
  const { global, "first-boot": firstBoot } = answer;
  const [hostname, ...domain] = fqdn?.split(".") ?? [];
  return defined({
    autoreboot: 1,
    ...storageConfig(answer["disk-setup"], storage, hardware),
    existing_storage_auto_rename: 1,
    country: global.country,
    timezone: global.timezone,
    keymap: global.keyboard,
    root_password: defined({ plain: global["root-password"], hashed: global["root-password-hashed"] }),
    mailto: global.mailto,
    root_ssh_keys: global["root-ssh-keys"]?.length ? global["root-ssh-keys"] : undefined,
    subscription_key: global["subscription-key"],
    hostname,
    domain: fqdn && domain.join("."),
    ...networkConfig(network),
    first_boot: firstBoot
      ? { enabled: 1, ordering_target: SYSTEMD_TARGETS[firstBoot.ordering ?? "fully-up"] }
      : { enabled: 0 },
  });
}
