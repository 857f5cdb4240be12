import { expect, test } from "vitest";
import { ANSWER, poolSettings } from "../../test-support/server.js";
import { siteOf } from "../../test-support/site.js";

const LOWER = `extends = ["base"]
global.root_ssh_keys = ["a", "b"]
network = { source = "from-answer", cidr = "192.0.2.5/24", gateway = "192.0.2.1", dns = "192.0.2.1", filter.ID_NET_NAME = "eno1" }
disk-setup = { filesystem = "zfs", zfs = { raid = "raid1", arc_max = 512 }, filter.ID_BUS = "ata", filter_match = "all" }
first-boot = { source = "from-url", url = "https://example.com/a" }
`;

function merged(upper) {
  const files = {
    "answerback.toml": poolSettings(),
    "profiles/base.toml": ANSWER,
    "profiles/lower.toml": LOWER,
    "profiles/side.toml": 'extends = ["base"]',
  };
  return siteOf({
    ...files,
    "profiles/upper.toml": upper.startsWith("extends") ? upper : `extends = ["lower"]\n${upper}`,
  }).profiles.get("upper").answer;
}

test.each([
  [
    "tables merge, in any spelling",
    "disk-setup.zfs.arc-max = 64",
    "disk-setup",
    { filesystem: "zfs", zfs: { raid: "raid1", "arc-max": 64 }, filter: { ID_BUS: "ata" }, "filter-match": "all" },
  ],
  [
    "a list and another filesystem drop their rivals",
    'disk-setup = { filesystem = "xfs", disk_list = ["sdb"] }',
    "disk-setup",
    { filesystem: "xfs", "disk-list": ["sdb"] },
  ],
  [
    "a disk rule drops the filter",
    "select.disks.count = 2",
    "disk-setup",
    { filesystem: "zfs", zfs: { raid: "raid1", "arc-max": 512 } },
  ],
  ["DHCP drops the static keys", 'network.source = "from-dhcp"', "network", { source: "from-dhcp" }],
  [
    "a pool drops the address and keeps the NIC",
    'assign.pool = "mgmt"',
    "network",
    { filter: { ID_NET_NAME: "eno1" } },
  ],
  ["a file drops the URL", 'first-boot.file = "a.sh"', "first-boot", { file: "a.sh" }],
  ["a section can be unset", 'unset = ["first-boot"]', "first-boot", undefined],
  [
    "a profile that is reached twice undoes nothing",
    'extends = ["lower", "side"]',
    "disk-setup",
    expect.objectContaining({ filesystem: "zfs" }),
  ],
])("%s", (_name, upper, section, expected) => expect(merged(upper)[section]).toEqual(expected));

test("lists replace, a hash drops the plain password, and a key can be unset", () => {
  const { global } = merged(
    'unset = ["global.mailto"]\n[global]\nroot-ssh-keys = ["c"]\nroot_password_hashed = "$6$x"',
  );
  expect([global["root-ssh-keys"], global["root-password"], global.mailto, global.country]).toEqual([
    ["c"],
    undefined,
    undefined,
    "us",
  ]);
});
