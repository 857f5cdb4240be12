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

const BIOS: BootOptions = { firmware: "bios" };
/** With no iPXE in the NIC's ROM, the firmware's own PXE and HTTP boot do the work. */
const UEFI: BootOptions = {
  firmware: "uefi",
  extraArguments: ["-global", "virtio-net-pci.romfile=", "-fw_cfg", "name=opt/org.tianocore/IPv6PXESupport,string=n"],
};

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

/** iPXE waits a quarter of a minute, at full load, for an IPv6 router. So there is one. */
async function networkWithRouter(...dnsmasq: string[]) {
  const network = await createNetwork();
  const router = await network.addHost("router", { address: ["192.0.2.2/24", "2001:db8::2/64"] });
  await startDnsmasq(router, ["dhcp-range=2001:db8::,ra-only", ...dnsmasq]);
  return network;
}

async function installAndRestart(network: Network, discovery: string, firmware: BootOptions) {
  const { server, machines } = await startSite(network, discovery);
  const dmi = { system: { serial: SERIAL, name: "Rack 1000", uuid: "0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9" } };
  const machine = { network, networkBoot: true, dmi, disks: [{}], ...firmware };
  const first = await boot(machine);
  expect(await first.installed()).toEqual(["pve1.example.com"]);
  expect(first.log).toContain(`Firmware: ${firmware.firmware}`);
  expect(await machines()).toMatchObject([{ state: "installed", fqdn: "pve1.example.com", serial: SERIAL }]);

  const second = await boot({ ...machine, folder: first.folder });
  await second.waitFor(/Booting `Stand-in/);
  await second.stop();
  expect(second.log).toContain("pve1.example.com is installed and is not armed");
  return { server, first, second };
}

test("under BIOS, with our DHCP", async () => {
  const { server } = await installAndRestart(await networkWithRouter(), OWN_DHCP, BIOS);
  expect(server.output()).toContain("leased an address");
});

test("under UEFI, with our DHCP; the next boot passes through HTTP boot too", async () => {
  const { first, second } = await installAndRestart(await networkWithRouter(), OWN_DHCP, UEFI);
  expect(first.log).toMatch(/NBP filename is ipxe-uefi\.efi[\s\S]*NBP file downloaded successfully/);
  expect(second.log).toMatch(/starting .*UEFI HTTPv4[\s\S]*is installed and is not armed/);
});

test("with dnsmasq and our proxy, which also leads an unclaimed UEFI machine on to its disk", async () => {
  const network = await networkWithRouter("dhcp-range=192.0.2.100,192.0.2.150");
  await installAndRestart(network, PROXY, BIOS);
  const stranger = await boot({
    network,
    networkBoot: true,
    nics: [{ mac: "52:54:00:00:00:99" }],
    disks: [{}],
    ...UEFI,
  });
  await stranger.waitFor(/UEFI Misc Device/);
  expect(stranger.log).toMatch(
    /starting .*UEFI PXEv4[\s\S]*nothing in the site claims[\s\S]*starting .*UEFI HTTPv4[\s\S]*nothing in the site claims/,
  );
});
