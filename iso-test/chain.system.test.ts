// The whole chain, through the runner: one ISO, two different machines, our server. The tests build on each other.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { answerback } from "../test-support/cli.js";
import { bootableStandIn } from "../test-support/stand-in.js";
import { runSuite, survivors, writeSuite } from "../test-support/suite.js";
import { MARK_OFFSET } from "./stand-in/layout.js";

const PASSWORD = "correct horse";

const SITE = {
  "site/answerback.toml": `[access]
require-token = true
[pools.mgmt]
range = "192.0.2.50-192.0.2.50"
prefix = 24
gateway = "192.0.2.1"
dns = "192.0.2.1"
`,
  "site/profiles/base.toml": `[global]
keyboard = "en-us"
country = "us"
timezone = "UTC"
mailto = "root@example.com"
root-password = "${PASSWORD}"
[network]
source = "from-dhcp"
`,
  "site/profiles/storage.toml": `extends = ["base"]
[match]
"dmi.system.name" = "Acme Storage*"
[global]
fqdn = "storage{{ number }}.example.com"
[disk-setup]
filesystem = "zfs"
zfs.raid = "raid1"
filter.ID_MODEL = "Acme_SSD"
[first-boot]
file = "first.sh"
ordering = "before-network"
`,
  "site/files/first.sh":
    '#!/bin/bash\necho "First boot of $(hostname), with $(ip address | grep -c inet) addresses."\n',
  "site/profiles/compute.toml": `extends = ["base"]
[match]
"dmi.system.name" = "Acme Compute*"
[assign]
pool = "mgmt"
[global]
fqdn = "compute{{ number }}.example.com"
[disk-setup]
filesystem = "ext4"
filter.ID_SERIAL_SHORT = "BOOT*"
`,
};

const machines = (extra = "") => `
[network]
address = "192.0.2.1/24"
site = "site"
site-state = "own"

[host.alpha]
iso = "prepared.iso"
discovery = "dhcp"
rollback = true
memory = "768M"
cpus = 1
dmi.system = { name = "Acme Storage 1", serial = "ALPHA" }
disks = [
  { size = "4T", model = "Acme HDD", serial = "DATA1" },
  { size = "480GB", model = "Acme SSD", serial = "SSD1" },
  { size = "480GB", model = "Acme SSD", serial = "SSD2" },
]
${extra}

[host.beta]
iso = "prepared.iso"
discovery = "dns"
address = "192.0.2.50"
firmware = "uefi"
memory = "768M"
cpus = 1
dmi.system = { name = "Acme Compute 2", serial = "BETA" }
disks = [{ bus = "virtio", serial = "SCRATCH" }, { bus = "nvme", serial = "BOOT1" }]
nics = [{ name = "eno1" }]
${extra}

[fixture.pair]
hosts = ["alpha", "beta"]
`;

const SUITE = {
  "suite.toml": `credentials = "credentials.toml"
${machines("ready-port = 8006")}
[fixture.rolling]
extends = "pair"
setup-hooks = [["./on.sh", "ALPHA", "echo set-up >/tmp/memory; echo set-up >/persistent/disk; sync"]]

[testcase.marks]
fixture = "rolling"
test-exec = "./marks.sh"
test-params = { host = ["ALPHA", "BETA"] }

[testcase.neighbour]
fixture = "rolling"
test-exec = ["./on.sh", "ALPHA", "wget -qO- http://192.0.2.50:8006/"]

[testcase.write]
fixture = "rolling"
test-exec = ["./on.sh", "ALPHA", """
  echo 3 >/proc/sys/vm/drop_caches; cat /tmp/memory /persistent/disk
  echo case >>/tmp/memory; echo case >>/persistent/disk; sync; cat /tmp/memory /persistent/disk"""]
test-params = { turn = [1, 2] }
`,
  "credentials.toml": `[host.alpha]\npassword = "${PASSWORD}"\n[host.beta]\npassword = "${PASSWORD}"\n`,
  "password.sh": '#!/bin/sh\necho "$PASSWORD"\n',
  "on.sh": `#!/bin/sh
export PASSWORD="$(printenv TEST_HOST_$1_PASSWORD)" SSH_ASKPASS=./password.sh SSH_ASKPASS_REQUIRE=force
exec ssh -F none -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o LogLevel=error \\
  -o PubkeyAuthentication=no "root@$(printenv TEST_HOST_$1_ADDRESS)" "$2"
`,
  "marks.sh": `#!/bin/sh
exec ./on.sh $TEST_PARAM_HOST 'for disk in /dev/sd? /dev/vd? /dev/nvme?n1; do
  [ -b $disk ] || continue
  device=/sys/block/$(basename $disk)
  serial=$(cat $device/serial $device/device/serial $device/device/vpd_pg80 2>/dev/null | tr -cd A-Z0-9)
  echo "$serial $(dd if=$disk bs=4096 skip=${MARK_OFFSET / 4096} count=1 2>/dev/null | head -n 1 | tr -d "\\\\0")"
done | sort'
`,
};

/** With no readiness check, a run ends as soon as the hosts are installed or cloned. */
const BARE_SUITE = `${machines()}\n[testcase.installed]\nfixture = "pair"\ntest-exec = "true"\n`;

let folder: string;
let outputs: Record<string, string>;
const cli = async (...args: string[]) => {
  const { exitCode, stdout, stderr } = await answerback(args, { cwd: folder });
  expect(exitCode, stderr).toBe(0);
  return stdout;
};
const log = (name: string) => readFileSync(join(folder, "logs", name), "utf8");
const states = async () => {
  const listing = JSON.parse(await cli("machines", "list", "--site", "site", "--json"));
  return Object.fromEntries((listing.machines ?? listing).map(({ fqdn, state }) => [fqdn, state]));
};
const BOTH_INSTALLED = { "storage1.example.com": "installed", "compute1.example.com": "installed" };

beforeAll(async () => {
  folder = writeSuite(mkdtempSync(join(tmpdir(), "answerback-test-")), { ...SITE, ...SUITE });
  const { token } = JSON.parse(await cli("token", "create", "rehearsal", "--site", "site", "--json"));
  const mode = ["--fetch-from", "http", "--answer-auth-token", token];
  await cli("prepare-iso", await bootableStandIn(), ...mode, "--output", "prepared.iso");
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("two machines find the server in two ways, get their own answers, mark the planned disks and report in", async () => {
  const { exitCode, cases, terminal } = await runSuite(folder, "suite.toml");
  expect(exitCode, terminal).toBe(0);
  outputs = Object.fromEntries(cases.map(({ name, output }) => [name, output]));
  expect(outputs).toMatchObject({
    "marks[host=ALPHA]":
      "DATA1 \nSSD1 answerback stand-in: storage1.example.com\nSSD2 answerback stand-in: storage1.example.com\n",
    "marks[host=BETA]": "BOOT1 answerback stand-in: compute1.example.com\nSCRATCH \n",
    neighbour: "compute1.example.com is an Answerback stand-in. It is not Proxmox.\n",
  });
  expect(terminal).toContain("Installed alpha: the installer wrote to 2 of 3 disks and rebooted");
  expect(terminal).toContain("Installed beta: the installer wrote to 1 of 2 disks and rebooted");
  expect(log("alpha.install.log")).toMatch(/URL from DHCP option 250, with a pinned certificate/);
  expect(log("beta.install.log")).toMatch(/URL from .*TXT.*, with a pinned certificate/);
  expect(log("alpha.install.log")).toContain("answer| <redacted>");
  expect(log("rolling.alpha.log")).toContain("First boot of storage1, with 0 addresses.");
  expect(await states()).toEqual(BOTH_INSTALLED);
  await vi.waitFor(() => expect(survivors(folder)).toEqual([]));
  expect(readdirSync(join(folder, "cache/iso-test/runs"))).toEqual([]);
});

test("a rollback has undone what the earlier case wrote to memory and disk, and kept the set-up", () => {
  const [before, after] = ["set-up\nset-up\n", "set-up\ncase\nset-up\ncase\n"];
  expect([outputs["write[turn=1]"], outputs["write[turn=2]"]]).toEqual([before + after, before + after]);
});

test("the next run clones the installed hosts", async () => {
  writeSuite(folder, { "suite.toml": BARE_SUITE });
  const { exitCode, terminal } = await runSuite(folder, "suite.toml");
  expect(exitCode, terminal).toBe(0);
  expect(terminal.match(/Cloning \w+|Installing \w+/g)?.sort()).toEqual(["Cloning alpha", "Cloning beta"]);
});

test("both are refused on their next boot", async () => {
  const { exitCode, statuses, cases, terminal } = await runSuite(folder, "suite.toml", "--reinstall");
  expect({ exitCode, statuses }).toEqual({ exitCode: 1, statuses: { installed: "error" } });
  for (const host of ["alpha", "beta"]) {
    expect(cases[0]?.message).toContain(`${host} was not installed`);
    expect(log(`${host}.install.log`)).toMatch(/replied 409/);
    expect(log(`${host}.install.log`)).not.toContain("Marked");
    expect(terminal).toContain(`${host}.install.png`);
  }
});

test("once re-armed, both are installed again under their names", async () => {
  for (const name of Object.keys(BOTH_INSTALLED)) await cli("machines", "arm", name, "--site", "site");
  const { exitCode, terminal } = await runSuite(folder, "suite.toml");
  expect(exitCode, terminal).toBe(0);
  expect(log("alpha.install.log")).toMatch(/Installing storage1.example.com.*The webhook was delivered/s);
  expect(log("beta.install.log")).toMatch(/Installing compute1.example.com at 192.0.2.50.*The webhook was delivered/s);
  expect(await states()).toEqual(BOTH_INSTALLED);
});
