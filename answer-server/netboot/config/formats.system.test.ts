// The printed settings, in the real programs.
import { execa } from "execa";
import { expect, test } from "vitest";
import { textOption } from "../../../fetch-answer/dhcp/codec.js";
import { scratch } from "../../../test-support/cli.js";
import { ANNOUNCEMENT, CLIENTS, dhcpClient, dhcpRequest, FINGERPRINT } from "../../../test-support/netboot.js";
import { createNetwork, type Host, startDnsmasq } from "../../../test-support/netns.js";
import { formatDiscoveryConfig } from "./formats.js";

const BOOT_FILES = {
  bios: "ipxe-bios.kpxe",
  uefi: "ipxe-uefi.efi",
  uefi9: "ipxe-uefi.efi",
  http: "http://192.0.2.1:8080/ipxe-uefi.efi",
  biosIpxe: "http://192.0.2.1:8080/boot.ipxe",
  uefiIpxe: "http://192.0.2.1:8080/boot.ipxe",
  arm: undefined,
} as const;

/** The DHCP server is on another machine than the boot server, as it usually is. */
async function hosts() {
  const network = await createNetwork();
  return Promise.all([network.addHost("router", { address: "192.0.2.2/24" }), network.addHost("client")]);
}

async function expectDelivery(client: Host) {
  const leases = await client.dhclient();
  expect(leases).toContain(`option proxmox-auto-installer-manifest-url "${ANNOUNCEMENT.url}";`);
  expect(leases).toContain(`option proxmox-auto-installer-cert-fingerprint "${FINGERPRINT}";`);
  const ask = await dhcpClient(client);
  for (const [index, [kind, file]] of Object.entries(BOOT_FILES).entries()) {
    const offer = await ask(dhcpRequest("discover", `52:54:00:00:01:0${index}`, CLIENTS[kind as "bios"]));
    expect(offer.file || textOption(offer, 67), kind).toBe(file);
    expect(textOption(offer, 60), kind).toBe(kind === "http" ? "HTTPClient" : undefined);
    if (file?.startsWith("ipxe")) expect(offer.siaddr).toBe("192.0.2.1");
  }
}

async function expectRecords(client: Host) {
  const dig = (name: string) => client.sh(`dig +short +tries=30 +time=1 @192.0.2.2 TXT ${name}.lab.test`);
  expect(await dig("proxmox-auto-installer")).toContain(`"${ANNOUNCEMENT.url}"`);
  expect(await dig("proxmox-auto-installer-cert-fingerprint")).toContain(`"${FINGERPRINT}"`);
}

test("dnsmasq delivers the options, the boot files and the records", async () => {
  const [router, client] = await hosts();
  await startDnsmasq(router, ["dhcp-range=192.0.2.100,192.0.2.150", formatDiscoveryConfig("dnsmasq", ANNOUNCEMENT)]);
  await expectDelivery(client);
  await expectRecords(client);
});

test("Kea delivers the options and the boot files", async () => {
  const [router, client] = await hosts();
  const own = `"interfaces-config": {"interfaces": ["eth0"]}, "lease-database": {"type": "memfile", "persist": false},
    "subnet4": [{"id": 1, "subnet": "192.0.2.0/24", "pools": [{"pool": "192.0.2.100-192.0.2.150"}]}],`;
  const printed = formatDiscoveryConfig("kea", ANNOUNCEMENT);
  router.write({ "/etc/kea/kea-dhcp4.conf": `{"Dhcp4": ${printed.replace("{", `{${own}`)}}`, "/run/kea/.keep": "" });
  const options = { env: { KEA_LOCKFILE_DIR: "none" } };
  const check = await router.run("kea-dhcp4", ["-t", "/etc/kea/kea-dhcp4.conf"], options);
  expect(check.exitCode, `${check.stdout}${check.stderr}`).toBe(0);
  router.run("kea-dhcp4", ["-c", "/etc/kea/kea-dhcp4.conf"], options);
  await expectDelivery(client);
});

test("BIND loads the records", async () => {
  const zone = `$TTL 300\n@ SOA ns admin 1 1h 1h 1w 1h\n@ NS ns\nns A 192.0.2.2\n${formatDiscoveryConfig("bind", ANNOUNCEMENT)}`;
  const { stdout } = await execa("named-checkzone", ["-i", "local", "-D", "lab.test", `${scratch({ zone })}/zone`]);
  expect(stdout.replace(/\s+/g, " ")).toContain(`proxmox-auto-installer.lab.test. 300 IN TXT "${ANNOUNCEMENT.url}"`);
  expect(stdout).toContain(FINGERPRINT);
});
