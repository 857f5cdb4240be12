// The one definition of an answer file. Release differences are marked with three keywords of our own:
//   x-since         the release that brought the key
//   x-section       the name never takes underscores
//   x-dashed-since  the key had dashes from this release, and took underscores only once all keys took both
import Type from "typebox";
import { BTRFS_RAID_LEVELS, FILESYSTEMS, KEYBOARDS, ZFS_RAID_LEVELS } from "../answer.js";
import { FEATURES } from "../releases.js";

const { Optional } = Type;
type Marks = Record<string, unknown>;

function table<Keys extends Type.TProperties>(description: string, keys: Keys, marks: Marks = {}): Type.TObject<Keys> {
  return Type.Object(keys, { description, additionalProperties: false, ...marks });
}

function text(description: string, marks: Marks = {}): Type.TString {
  return Type.String({ description, ...marks });
}

function choice<const Value extends string>(
  description: string,
  values: readonly Value[],
  marks: Marks = {},
): Type.TUnsafe<Value> {
  return Type.Unsafe<Value>({ description, type: "string", enum: values, ...marks });
}

function gibibytes(description: string): Type.TOptional<Type.TNumber> {
  return Optional(Type.Number({ description: `${description}, in GiB.`, minimum: 0 }));
}

function integer(description: string, minimum: number, maximum: number): Type.TOptional<Type.TInteger> {
  return Optional(Type.Integer({ description, minimum, maximum }));
}

function textTable(description: string): Type.TOptional<Type.TUnsafe<Record<string, string>>> {
  return Optional(
    Type.Unsafe<Record<string, string>>({ description, type: "object", additionalProperties: { type: "string" } }),
  );
}

function raid<Level extends string>(levels: readonly Level[]): Type.TUnsafe<Level | Uppercase<Level>> {
  const upperCase = levels.map((level) => level.toUpperCase() as Uppercase<Level>);
  return choice(`The RAID level. Upper case needs ${FEATURES["upper-case-raid"]}.`, [...levels, ...upperCase]);
}

const FINGERPRINT = "The SHA-256 fingerprint of the server's certificate, trusted in place of the system's roots.";
const hdsize = gibibytes("How much of each disk to use: at least 8, and by default all");

const FqdnFromDhcp = table("Takes the host name from the DHCP lease.", {
  source: Optional(choice("Where the host name comes from.", ["from-dhcp"])),
  domain: Optional(text("The domain, in place of the one in the lease.")),
});

const Global = table("Locale, name and root account.", {
  keyboard: choice("The keyboard layout.", KEYBOARDS),
  country: text("A two-letter ISO 3166-1 code in lower case."),
  timezone: text("A zone of tzdata's zone.tab, or UTC. Aliases are refused."),
  fqdn: Type.Unsafe<string | Type.Static<typeof FqdnFromDhcp>>({
    ...FqdnFromDhcp,
    type: ["string", "object"],
    description: `The host name with its domain. From ${FEATURES["fqdn-from-dhcp"]}, a table takes it from the DHCP lease.`,
  }),
  mailto: text("One mail address for the system's messages."),
  "root-password": Optional(
    text(`The root password in plain text; from ${FEATURES["password-length"]} at least 8 bytes.`),
  ),
  "root-password-hashed": Optional(
    text("The root password as `answerback hash-password` prints it.", { "x-since": FEATURES["hashed-password"] }),
  ),
  "root-ssh-keys": Optional(Type.Array(Type.String(), { description: "Public keys that may log in as root." })),
  "reboot-on-error": Optional(Type.Boolean({ description: "Reboot after a failure, in place of opening a shell." })),
  "reboot-mode": Optional(
    choice("What follows a successful installation.", ["reboot", "power-off"], { "x-since": "8.4" }),
  ),
  "subscription-key": Optional(text("A subscription key, such as pve2c-0123456789.", { "x-since": "9.2" })),
});

const Network = table("The management interface.", {
  source: Optional(
    choice(
      `from-dhcp keeps the lease as a static address; from-answer needs cidr, dns, gateway and filter. Required from ${FEATURES["network-source-required"]}.`,
      ["from-dhcp", "from-answer"],
    ),
  ),
  cidr: Optional(text("The address with its prefix length, such as 192.0.2.10/24.")),
  dns: Optional(text("The address of one name server.")),
  gateway: Optional(text("The address of the default gateway.")),
  filter: textTable("udev properties and globs. The first NIC on which any of them matches is taken."),
  "interface-name-pinning": Optional(
    table(
      "Gives NICs lasting names. The table's presence turns this on.",
      {
        enabled: Type.Boolean({ description: "false only drops the mapping: NICs are still renamed." }),
        mapping: textTable("From MAC address to name. Other NICs become nic0, nic1 and so on."),
      },
      { "x-since": FEATURES["name-pinning"], "x-section": true },
    ),
  ),
});

const DiskSetup = table(
  "The disks to erase, and what to put on them.",
  {
    filesystem: choice("The root filesystem. ext4 and xfs lie on LVM on one disk.", FILESYSTEMS),
    "disk-list": Optional(
      Type.Array(Type.String(), { description: "Kernel names, such as sda. Give this or filter." }),
    ),
    filter: textTable("udev properties and globs that select disks. Give this or disk-list."),
    "filter-match": Optional(
      choice("For zfs and btrfs. Beware: all also selects disks that lack a property. Default: any.", ["any", "all"]),
    ),
    lvm: Optional(
      table("Options for ext4 and xfs.", {
        hdsize,
        swapsize: gibibytes("The swap volume, at most half of hdsize"),
        maxroot: gibibytes("The largest size of the root volume"),
        maxvz: gibibytes("The largest size of the data volume"),
        minfree: gibibytes("The space to leave free in the volume group"),
      }),
    ),
    zfs: Optional(
      table("Options for zfs.", {
        raid: raid(ZFS_RAID_LEVELS),
        ashift: integer("The pool's sector size as a power of two. Default: 12.", 9, 16),
        "arc-max": integer("The largest size of the cache, in MiB, from 64.", 0, 2 ** 32 - 1),
        checksum: Optional(choice("The checksum algorithm. Default: on.", ["on", "fletcher4", "sha256"])),
        compress: Optional(
          choice("The compression algorithm. Default: on.", ["on", "off", "lzjb", "lz4", "zle", "gzip", "zstd"]),
        ),
        copies: integer("How often each block is stored. Default: 1.", 1, 3),
        hdsize,
      }),
    ),
    btrfs: Optional(
      table("Options for btrfs.", {
        raid: raid(BTRFS_RAID_LEVELS),
        compress: Optional(
          choice("The compression algorithm. Default: off.", ["on", "off", "zlib", "lzo", "zstd"], {
            "x-since": "8.3",
          }),
        ),
        hdsize,
      }),
    ),
  },
  { "x-section": true },
);

const Webhook = table(
  "One POST after a successful installation.",
  {
    url: text("Where to post. It must reply 200 or 201."),
    "cert-fingerprint": Optional(text(FINGERPRINT)),
    "auth-token": Optional(text("Sent as `token` in the body.", { "x-since": FEATURES["webhook-token"] })),
  },
  { "x-since": FEATURES.webhook, "x-section": true },
);

const FirstBoot = table(
  "A script to run once, on the first boot.",
  {
    source: choice("from-iso needs an ISO prepared with --on-first-boot; from-url needs url.", [
      "from-iso",
      "from-url",
    ]),
    ordering: Optional(
      choice("When the script runs. Default: fully-up.", ["before-network", "network-online", "fully-up"]),
    ),
    url: Optional(text("Where the installer fetches the script.")),
    "cert-fingerprint": Optional(text(FINGERPRINT, { "x-dashed-since": FEATURES["first-boot"] })),
  },
  { "x-since": FEATURES["first-boot"], "x-section": true },
);

export const definition = table("An answer file for the automated installer of Proxmox products.", {
  global: Global,
  network: Network,
  "disk-setup": DiskSetup,
  "post-installation-webhook": Optional(Webhook),
  "first-boot": Optional(FirstBoot),
});

/** A valid answer, with its keys in kebab-case whatever the release. */
export type Answer = Type.Static<typeof definition>;
