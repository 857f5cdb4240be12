// The files of a new site.
import { DEFAULT_LISTEN } from "./settings.js";

const SETTINGS = `# Settings of this site. Changes under [server] need a restart; the rest is read when the file changes.

[server]
listen = "${DEFAULT_LISTEN}"
# url = "https://answers.example.com:8443"  # as machines reach it; else taken from each request

[access]
require-token = true
# allow = ["192.0.2.0/24"]                  # the networks that may ask

# A profile with pool = "mgmt" under [assign] gives each machine a lasting address from here.
# [pools.mgmt]
# range = "192.0.2.10-192.0.2.200"
# prefix = 24
# gateway = "192.0.2.1"
# dns = "192.0.2.1"

# Network boot, discovery by DHCP or DNS, and BMCs are off until their sections are here: [netboot], [discovery] and
# [redfish]. See docs/network-boot.md.

# Templates read these as {{ secrets.NAME }}, which keeps them out of git.
[secrets]
root_password = { file = "secrets/root-password" }
`;

const BASE = `# What all machines share. It has no [match], so it claims nobody by itself.

[global]
keyboard = "en-us"
country = "us"
timezone = "UTC"
mailto = "root@example.com"
root-password = "{{ secrets.root_password }}"  # served as a hash from release 8.3
# root-ssh-keys = ["ssh-ed25519 AAAA… admin@example.com"]

[network]
source = "from-dhcp"

# [first-boot]
# file = "setup.sh"                            # a script in files/
`;

const NODE = `# A machine that nothing claims is refused, and listed as pending. Give it this profile in the web console,
# in machines.csv, with \`answerback machines assign\`, or by a [match].
extends = ["base"]

# [match]                                      # every entry must hold
# "dmi.system.name" = "PowerEdge R6*"
# mac = ["bc:24:11:*"]

# [assign]
# pool = "mgmt"

[global]
fqdn = "pve{{ number }}.example.com"

[disk-setup]
filesystem = "ext4"
disk-list = ["sda"]                            # THIS DISK IS ERASED; try it with \`answerback plan\`
`;

export const ROOT_PASSWORD_FILE = "secrets/root-password";
export const NEW_FOLDERS = ["answers", "profiles", "files", "isos"];

export const NEW_FILES: Record<string, string> = {
  "answerback.toml": SETTINGS,
  "profiles/base.toml": BASE,
  "profiles/node.toml": NODE,
  "machines.csv": "mac,profile,fqdn,cidr\n",
  ".gitignore": ".answerback/\nsecrets/\nisos/\nnotifications-priv.cfg\n",
};
