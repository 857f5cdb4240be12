// An empty machine, from PXE to its answer and webhook, and then to its own disk.
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { createNetwork, type Network, startDnsmasq } from "../../test-support/netns.js";
import { ANSWER, spawnServer } from "../../test-support/server.js";
import { bootableStandIn } from "../../test-support/stand-in.js";
import { type BootOptions, boot } from "../../test-support/vm.js";

const OWN_DHCP =
  '[discovery.dhcp]\ninterface = "eth1"\nrange = "192.0.2.100-192.0.2.150"\ngateway = "192.0.2.1"\ndns = "192.0.2.1"\n';
const PROXY = '[discovery.proxy-dhcp]\ninterface = "eth1"\n';
/** With characters that mean something in a URL or to iPXE. */
const SERIAL = "SN 7&8#$x";

/** The server's first interface is on another network, whose address no machine may be given. */
async function startSite(network: Network, discovery: string) {
  const host = await network.addHost("server", { address: "198.51.100.1/24", segment: "office" });
  await host.addLink({ address: "192.0.2.1/24" });
  const folder = scratch({
    "answerback.toml": `[access]\nrequire-token = true\n[media]\nserial-console = true\n[netboot]\ninterface = "eth1"\n${discovery}`,
    "profiles/node.toml": `${ANSWER.replace('"sda"', '"vda"')}\n[match]\n"dmi.system.serial" = "${SERIAL}"\n"dmi.system.name" = "Rack 1000"\n`,
  });
  mkdirSync(join(folder, "isos"));
  symlinkSync(await bootableStandIn(), join(folder, "isos/pve.iso"));
  const server = await spawnServer(folder, [], (file, args) => host.command(file, args));
  const machines = async () =>
    JSON.parse((await answerback(["machines", "list", "--site", folder, "--json"])).stdout).machines;
  return { server, machines };
}

async function installAndRestart(network: Network, discovery: string, firmware: BootOptions["firmware"]) {
  const { server, machines } = await startSite(network, discovery);
  const dmi = { system: { serial: SERIAL, name: "Rack 1000", uuid: "0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9" } };
  const machine: BootOptions = { network, networkBoot: true, firmware, dmi, disks: [{}] };
  const first = await boot(machine);
  expect(await first.installed()).toEqual(["pve1.example.com"]);
  expect(first.log).toContain(`Firmware: ${firmware}`);
  expect(await machines()).toMatchObject([{ state: "installed", fqdn: "pve1.example.com", serial: SERIAL }]);

  const second = await boot({ ...machine, folder: first.folder });
  await second.waitFor(/Booting `Stand-in/);
  expect(second.log).toContain("pve1.example.com is installed and is not armed");
  return server.output();
}

test("under BIOS, with our DHCP", async () => {
  await installAndRestart(await createNetwork(), OWN_DHCP, "bios");
});

test("under UEFI, with our DHCP", async () => {
  expect(await installAndRestart(await createNetwork(), OWN_DHCP, "uefi")).toContain("sent a boot loader by TFTP");
});

test("under UEFI, with dnsmasq and our proxy", async () => {
  const network = await createNetwork();
  await startDnsmasq(await network.addHost("router", { address: "192.0.2.2/24" }), [
    "dhcp-range=192.0.2.100,192.0.2.150",
  ]);
  expect(await installAndRestart(network, PROXY, "uefi")).toContain("sent a boot loader by TFTP");
});
