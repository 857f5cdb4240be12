// The common keys of a profile. All others are edited as TOML.
import { BTRFS_RAID_LEVELS, FILESYSTEMS, KEYBOARDS, ZFS_RAID_LEVELS } from "../../../../schemas/answer.js";
import { COUNTRIES, TIME_ZONES } from "../../../../schemas/locales.js";

export interface FormField {
  label: string;
  path: readonly string[];
  /** `list` is typed with commas, and `lines` with one entry a line. */
  kind?: "list" | "lines" | "password";
  choices?: readonly string[];
  suggestions?: Iterable<string>;
  help?: string;
  /** It is shown only while that key has this value, and is removed when the key gets another. */
  needs?: [key: string, value: string];
  /** Alternatives, which are removed when this one is set. */
  replaces?: readonly string[];
}

const at = (key: string): string[] => key.split(".");
const STATIC: FormField["needs"] = ["network.source", "from-answer"];

export const FORM: Record<string, readonly FormField[]> = {
  "Who gets it": [
    { label: "Extends", path: ["extends"], kind: "list", help: "Profiles that lie beneath this one." },
    { label: "Match model", path: ["match", "dmi.system.name"], kind: "list", help: "Such as PowerEdge R6*" },
    { label: "Match MAC", path: at("match.mac"), kind: "list", help: "Such as bc:24:11:*" },
    {
      label: "Reinstall",
      path: at("assign.reinstall"),
      choices: ["when-armed", "always"],
      help: "“always” erases at every boot of the installer.",
    },
  ],
  System: [
    { label: "Host name", path: at("global.fqdn"), help: "{{ number }} counts the machines." },
    { label: "Mail to", path: at("global.mailto") },
    { label: "Time zone", path: at("global.timezone"), suggestions: TIME_ZONES },
    { label: "Country", path: at("global.country"), suggestions: COUNTRIES },
    { label: "Keyboard", path: at("global.keyboard"), choices: KEYBOARDS },
    {
      label: "Root password",
      path: at("global.root-password"),
      kind: "password",
      replaces: ["global.root-password-hashed"],
    },
    { label: "Root SSH keys", path: at("global.root-ssh-keys"), kind: "lines", help: "One a line." },
  ],
  Network: [
    { label: "Address pool", path: at("assign.pool"), help: "Gives each machine a lasting address." },
    { label: "Address source", path: at("network.source"), choices: ["from-dhcp", "from-answer"] },
    { label: "Address and prefix", path: at("network.cidr"), needs: STATIC },
    { label: "Gateway", path: at("network.gateway"), needs: STATIC },
    { label: "Name server", path: at("network.dns"), needs: STATIC },
  ],
  Disks: [
    { label: "Filesystem", path: at("disk-setup.filesystem"), choices: FILESYSTEMS },
    {
      label: "ZFS RAID level",
      path: at("disk-setup.zfs.raid"),
      choices: ZFS_RAID_LEVELS,
      needs: ["disk-setup.filesystem", "zfs"],
    },
    {
      label: "Btrfs RAID level",
      path: at("disk-setup.btrfs.raid"),
      choices: BTRFS_RAID_LEVELS,
      needs: ["disk-setup.filesystem", "btrfs"],
    },
    {
      label: "Disks to erase",
      path: at("disk-setup.disk-list"),
      kind: "list",
      help: "Such as sda, sdb. Filters are edited as TOML.",
    },
  ],
  "First boot": [{ label: "Script", path: at("first-boot.file"), help: "A file in the site's files/ folder." }],
};

export const FIELDS: readonly FormField[] = Object.values(FORM).flat();

export function keyOf({ path }: FormField): string {
  return path.join(".");
}

export function toTyped({ kind }: FormField, value: unknown): string {
  return [value ?? []].flat().join(kind === "lines" ? "\n" : ", ");
}

/** Nothing for an empty field. */
export function fromTyped({ kind }: FormField, typed: string): string | string[] | undefined {
  if (kind === "password") return typed || undefined;
  if (!kind) return typed.trim() || undefined;
  const items = typed.split(kind === "lines" ? "\n" : ",").flatMap((item) => item.trim() || []);
  return items.length > 0 ? items : undefined;
}
