// The built server, `doctor` and `discovery-config` on networks of their own, with real clients.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeDhcp } from "../../fetch-answer/dhcp/codec.js";
import { answerback, CLI, scratch } from "../../test-support/cli.js";
import { CLIENTS, dhcpClient, dhcpRequest, octets } from "../../test-support/netboot.js";
import { createNetwork, type Host, startDnsmasq } from "../../test-support/netns.js";
import { ANSWER, macOf, spawnServer } from "../../test-support/server.js";

const DHCP = '[discovery.dhcp]\ninterface = "eth0"\nrange = "192.0.2.100-192.0.2.101"\n';
const DNS = '[discovery.dns]\ninterface = "eth0"\n';
const NETBOOT = '[netboot]\ninterface = "eth0"\n';
const PROXY = '[discovery.proxy-dhcp]\ninterface = "eth0"\n';
const TOKENS = '[access]\nrequire-token = true\n[discovery]\ndomain = "lab.test"\nannounce-token = true\n';
const RANGE = "dhcp-range=192.0.2.200,192.0.2.210";

const siteWith = (settings: string) => scratch({ "answerback.toml": settings, "default.toml": ANSWER });
const serveOn = (host: Host, folder: string) => spawnServer(folder, [], (file, args) => host.command(file, args));

async function lab() {
  const network = await createNetwork();
  const [host, client] = await Promise.all([
    network.addHost("server", { address: "192.0.2.1/24" }),
    network.addHost("client", { mac: macOf(1) }),
  ]);
  return { network, host, client };
}

async function doctor(host: Host, ...args: string[]) {
  const { stdout, exitCode } = await host.run(process.execPath, [CLI, "doctor", "--json", ...args]);
  const { findings, diagnostics } = JSON.parse(stdout as string);
  const lines = findings.map(({ step, message }: Record<string, string>) => `${step}: ${message}`);
  return { exitCode, lines, codes: diagnostics.map(({ code }: { code: string }) => code) };
}

test("DHCP, DNS and TFTP serve real clients on one interface, outlast bad packets, and keep leases", async () => {
  const { network, host, client } = await lab();
  await host.addLink({ address: "198.51.100.1/24", segment: "office" });
  const office = await dhcpClient(await network.addHost("office", { address: "198.51.100.2/24", segment: "office" }));
  const folder = siteWith(TOKENS + NETBOOT + DHCP + DNS);
  const server = await serveOn(host, folder);

  // Had the server heard these, they would have filled the range.
  for (const machine of [8, 9])
    office.socket.send(encodeDhcp(dhcpRequest("discover", macOf(machine))), 67, "255.255.255.255");
  const leases = await client.dhclient();
  expect(leases).toContain("fixed-address 192.0.2.100;");
  expect(leases).toContain(`proxmox-auto-installer-cert-fingerprint "${server.fingerprint}";`);
  const [, url, secret = ""] =
    /manifest-url "(https:\/\/192\.0\.2\.1:8443\/answer\/discovery:(\w+))";/.exec(leases) ?? [];

  const ask = await dhcpClient(client);
  const whole = encodeDhcp(dhcpRequest("discover", macOf(7), { 60: "x".repeat(200) }));
  for (const port of [53, 67, 69])
    for (const packet of [Buffer.alloc(0), Buffer.alloc(1400, 1), whole.subarray(0, 239), whole.subarray(0, 260)])
      ask.socket.send(packet, port, "192.0.2.1");
  expect(await client.sh("dig +search +short TXT proxmox-auto-installer")).toBe(`"${url}"`);
  await client.sh("busybox tftp -g -b 1400 -r ipxe-bios.kpxe -l /run/ipxe 192.0.2.1");
  expect(readFileSync(client.path("/run/ipxe")).equals(readFileSync("/usr/lib/ipxe/undionly.kpxe"))).toBe(true);
  expect(await ask(dhcpRequest("discover", macOf(2), CLIENTS.bios))).toMatchObject({
    yiaddr: "192.0.2.101",
    siaddr: "192.0.2.1",
    file: "ipxe-bios.kpxe",
  });
  await ask(dhcpRequest("request", macOf(2), { 50: octets("192.0.2.101"), 54: octets("192.0.2.1") }));
  ask.socket.send(encodeDhcp(dhcpRequest("discover", macOf(3))), 67, "192.0.2.1");
  await expect.poll(server.output, { timeout: 60_000 }).toContain("the DHCP range is full");
  expect(server.output()).not.toContain(secret);

  await server.kill();
  const restarted = await serveOn(host, folder);
  expect((await ask(dhcpRequest("discover", macOf(2)))).yiaddr).toBe("192.0.2.101");
  ask.socket.close();

  const shown = "https://192.0.2.1:8443/answer/<redacted>, with a fingerprint";
  expect(await doctor(client)).toEqual({
    exitCode: 0,
    codes: [],
    lines: [
      `dhcp: the DHCP server 192.0.2.1 names ${shown}`,
      `dns: the TXT record proxmox-auto-installer.lab.test names ${shown}`,
      `certificate: ${server.fingerprint} matches the pin`,
      "server: an installer on this machine would be installed, by default.toml",
    ],
  });
  expect((await answerback(["machines", "list", "--site", folder])).stdout).toBe("No machine has asked yet.");
  expect((await restarted.kill("SIGTERM")).exitCode).toBe(0);
});

test("DHCP refuses to start beside another server, but not beside one that shares its database", async () => {
  const { network, host } = await lab();
  const other = await network.addHost("other", { address: "192.0.2.2/24" });
  const dnsmasq = await startDnsmasq(other, [RANGE]);
  const folder = siteWith(DHCP);
  await expect(serveOn(host, folder)).rejects.toThrow(
    /the DHCP server 192\.0\.2\.2 already answers on eth0.*\[other-dhcp-server\]/,
  );
  await dnsmasq.stop();
  await serveOn(other, folder);
  await expect.poll((await serveOn(host, folder)).output, { timeout: 60_000 }).toContain("DHCP is on");
});

test("the proxy shares a machine with dnsmasq, and `doctor` says that only our agent hears it", async () => {
  const { host, client } = await lab();
  await startDnsmasq(host, [RANGE, "bind-interfaces"]);
  await serveOn(host, siteWith(NETBOOT + PROXY));
  expect(await client.dhclient()).not.toContain("proxmox");
  const { lines, codes } = await doctor(client);
  expect(lines).toContain("dhcp: the DHCP server 192.0.2.1 has no option 250");
  expect(codes).toEqual(["agent-only"]);
  const ask = await dhcpClient(client);
  expect((await ask(dhcpRequest("request", macOf(1), CLIENTS.uefi), "192.0.2.1", 4011)).file).toBe("ipxe-uefi.efi");
});

test("settings printed before the first start lead `doctor` to the server, until its certificate changes", async () => {
  const { network, host, client } = await lab();
  const settings = `[server]\nurl = "https://192.0.2.1:8443"\n${TOKENS}`;
  const folder = siteWith(settings);
  const printed = await answerback(["discovery-config", folder, "--for", "dnsmasq"]);
  expect(printed.stderr).toBe("");
  await startDnsmasq(await network.addHost("router", { address: "192.0.2.2/24" }), [
    RANGE,
    "domain=lab.test",
    printed.stdout,
  ]);
  expect(await doctor(client)).toMatchObject({ exitCode: 1, codes: ["no-answer-server"] });
  await client.dhclient();
  const server = await serveOn(host, folder);
  expect(await doctor(client, "--interface", "eth0")).toMatchObject({ exitCode: 0, codes: [], lines: { length: 4 } });
  await server.kill();
  await serveOn(host, siteWith(settings));
  expect(await doctor(client)).toMatchObject({ exitCode: 1, codes: ["fingerprint-mismatch"] });
});

test("a link whose machines are all switched off, and so has no carrier, is served", async () => {
  const { host } = await lab();
  await host.sh("ip link add name dark up type veth peer name far; ip address add 203.0.113.1/24 dev dark");
  const server = await serveOn(
    host,
    siteWith((NETBOOT + DHCP).replaceAll("eth0", "dark").replaceAll("192.0.2", "203.0.113")),
  );
  await expect.poll(server.output, { timeout: 60_000 }).toContain("DHCP is on");
});
