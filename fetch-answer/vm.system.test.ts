// The agent's executable, put into a stand-in ISO by `prepare-iso --agent` and booted in QEMU.
import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { ANSWER } from "../test-support/agent.js";
import { answerback, scratch } from "../test-support/cli.js";
import { createNetwork, startDnsmasq } from "../test-support/netns.js";
import { spawnServer } from "../test-support/server.js";
import { bootableStandIn } from "../test-support/stand-in.js";
import { boot } from "../test-support/vm.js";

const GIB = 2 ** 30;
const ON_VIRTIO = ANSWER.replace('"sda"', '"vda"');

async function succeed(cwd: string, ...args: string[]) {
  const env = { ANSWERBACK_CACHE: packagePath(".cache", "answerback") };
  const { exitCode, stdout, stderr } = await answerback(args, { cwd, env });
  expect(exitCode, stderr).toBe(0);
  return stdout;
}

async function prepared(folder: string, ...flags: string[]) {
  await succeed(folder, "prepare-iso", await bootableStandIn(), "--agent", "--output", "agent.iso", ...flags);
  return join(folder, "agent.iso");
}

test("from the ISO", async () => {
  const iso = await prepared(
    scratch({ "answer.toml": ON_VIRTIO }),
    "--fetch-from",
    "iso",
    "--answer-file",
    "answer.toml",
  );
  const vm = await boot({ iso, disks: [{ serial: "BOOT01" }], nics: [{}] });
  expect(parse(await vm.answer())).toEqual(parse(ON_VIRTIO));
  expect(vm.log).toMatch(/INFO: +ERASE +vda .*BOOT01/);
});

test("from a disk that make-partition wrote for an older release", async () => {
  const folder = scratch({ "answer.toml": ON_VIRTIO });
  await succeed(folder, "make-partition", "answer.toml", "--release", "8.2");
  const iso = await prepared(folder, "--fetch-from", "partition");
  const vm = await boot({ iso, disks: [{}, { image: join(folder, "answer.img") }], nics: [{}] });
  expect(parse(await vm.answer())).toEqual(parse(ON_VIRTIO));
  expect(vm.log).toContain("INFO: converted the answer for release 9.2");
  expect(vm.log).toMatch(/INFO: +keep +vdb /);
});

test("from our server over pinned TLS, onto the two smallest SSDs", async () => {
  const selection =
    '[disk-setup]\nfilesystem = "zfs"\nzfs.raid = "raid1"\n[select.disks]\ncount = 2\norder = "smallest"\nrotational = false\n';
  const site = scratch({
    "answerback.toml": "[access]\nrequire-token = true\n",
    "default.toml": ANSWER.replace(/\[disk-setup\].*/s, selection),
  });
  const { token } = JSON.parse(await succeed(site, "token", "create", "rack", "--json"));
  const network = await createNetwork();
  const host = await network.addHost("server", { address: "192.0.2.1/24" });
  await startDnsmasq(host, ["dhcp-range=192.0.2.50,192.0.2.60", 'dhcp-option=250,"https://192.0.2.1:8443/answer"']);
  const { fingerprint } = await spawnServer(site, ["--listen", "192.0.2.1:8443"], (file, args) =>
    host.command(file, args),
  );
  const iso = await prepared(
    scratch(),
    "--fetch-from",
    "http",
    "--cert-fingerprint",
    fingerprint,
    "--answer-auth-token",
    token,
  );

  const disks = [
    [10, true],
    [16, false],
    [32, false],
    [16, false],
  ].map(([size, rotational]) => ({ bus: "scsi", size: size * GIB, rotational }));
  const vm = await boot({ iso, network, disks, dmi: { system: { serial: "SN0007" } } });
  expect(await vm.installed()).toEqual([undefined, "pve1.example.com", undefined, "pve1.example.com"]);
  expect(vm.log).toContain("(URL from the DHCP lease of");
  expect(vm.log).not.toContain(token.split(":")[1]);
  const shown = JSON.parse(await succeed(site, "machines", "show", "SN0007", "--json"));
  expect(shown.machine.state).toBe("installed");
  expect(shown.plan.disks.filter(({ erased }) => erased).map(({ size }) => size)).toEqual([16 * GIB, 16 * GIB]);
});
