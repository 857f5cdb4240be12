// The built agent on a network with the real dnsmasq and dhclient.
import { expect, test } from "vitest";
import { ANSWER, eventually, installerFiles, startAgent, stub } from "../test-support/agent.js";
import { createNetwork, DHCLIENT_CONF, type Host, startDnsmasq } from "../test-support/netns.js";
import { selfSigned } from "../test-support/stub-server.js";

const tls = selfSigned();
const WRONG_PIN = selfSigned().fingerprint;
const ORIGIN = "https://192.0.2.1";
const MAC = "02:00:00:00:00:07";
const DHCP = [
  "dhcp-authoritative",
  "dhcp-range=192.0.2.50,192.0.2.60",
  `dhcp-host=${MAC},192.0.2.57`,
  "domain=lab.test",
  "local=/test/",
];
const options = (path: string, pin = tls.fingerprint) => [
  `dhcp-option=250,"${ORIGIN}${path}"`,
  ...(pin ? [`dhcp-option=251,"${pin}"`] : []),
];
const RECORDS = [
  `txt-record=proxmox-auto-installer.lab.test,"${ORIGIN}/dns"`,
  `txt-record=proxmox-auto-installer-cert-fingerprint.lab.test,"${tls.fingerprint}"`,
];
const modeFile = (http = "") => ({ "/cdrom/auto-installer-mode.toml": `mode = "http"\n[http]\n${http}` });

async function lab(settings: string[], link = {}, respond = (response, _request, _index) => response.end(ANSWER)) {
  const network = await createNetwork();
  const [server, machine] = await Promise.all([
    network.addHost("server", { address: ["192.0.2.1/24", "2001:db8::1/64"] }),
    network.addHost("machine", { mac: MAC, ...link }),
  ]);
  const [dnsmasq, listener] = await Promise.all([startDnsmasq(server, settings), server.listen(443)]);
  const web = await stub(respond, { tls, listener });
  machine.write(modeFile());
  /** Runs the agent to success, and gives the path that it asked for. */
  const fetchedPath = async (agent = startAgent(machine, "--deadline", "100")) => {
    const { exitCode, stdout, stderr } = await agent;
    expect({ exitCode, stdout }, stderr).toEqual({ exitCode: 0, stdout: ANSWER });
    return web.requests.at(-1)?.url;
  };
  return { server, machine, dnsmasq, web, fetchedPath };
}

/** An installer that recorded no address at boot, and records 192.0.2.57 when it is asked again. */
async function installerWithoutLease(machine: Host) {
  const record = "/run/proxmox-installer/run-env-info.json";
  machine.write({
    ...installerFiles("9.2", null),
    "/with-lease.json": installerFiles("9.2", "192.0.2.57")[record],
    "/stand-ins/proxmox-low-level-installer": `#!/bin/sh\necho "$1" >>/calls; cp /with-lease.json ${record}`,
  });
  await machine.sh("chmod +x /stand-ins/*");
}

test("the mode file comes first, then the kernel command line, DHCP and DNS", async () => {
  const { server, machine, dnsmasq, fetchedPath } = await lab([...DHCP, ...options("/dhcp?a=1&b=$2"), ...RECORDS]);
  await machine.dhclient();
  machine.setKernelArguments(`ro proxmox-answer-url=${ORIGIN}/kernel proxmox-answer-fingerprint=${tls.fingerprint}`);
  machine.write(modeFile(`url = "${ORIGIN}/iso"\ncert_fingerprint = "${tls.fingerprint}"`));
  expect(await fetchedPath()).toBe("/iso");
  machine.write(modeFile());
  expect(await fetchedPath()).toBe("/kernel");
  machine.setKernelArguments("ro");
  expect(await fetchedPath()).toBe("/dhcp?a=1&b=$2");
  expect(dnsmasq.log()).not.toMatch(/DHCPINFORM|query\[TXT/);

  const renew = async (settings: string[]) => {
    const replacement = await startDnsmasq(server, settings);
    await machine.sh("kill $(cat /run/dhclient.pid)");
    await machine.dhclient();
    return replacement;
  };
  await dnsmasq.stop();
  const second = await renew([...DHCP, ...options("/newer"), ...RECORDS]);
  await eventually(() => expect(machine.read("/var/lib/dhcp/dhclient.leases")).toMatch(/\/dhcp\?.*\/newer/s));
  expect(await fetchedPath()).toBe("/newer");
  await second.stop();
  await renew([...DHCP, ...RECORDS]);
  await eventually(() =>
    expect(machine.read("/var/lib/dhcp/dhclient.leases").split("lease {").at(-1)).not.toContain("https"),
  );
  expect(await fetchedPath()).toBe("/dns");
});

test("a lease without the option leads to DHCPINFORM, whose first reply may be lost", async () => {
  const { server, machine, dnsmasq, fetchedPath } = await lab([...DHCP, ...options("/inform")]);
  machine.write({ "/etc/dhcp/dhclient.conf": "" });
  expect(await machine.dhclient()).not.toContain("https");
  // The server's replies go to a MAC that nobody has, until one has been sent.
  await server.sh("ip neighbour replace 192.0.2.57 lladdr 02:00:00:00:00:99 nud permanent dev eth0");
  const agent = startAgent(machine);
  await eventually(() => expect(dnsmasq.log()).toMatch(/DHCPINFORM.*DHCPACK/s));
  await server.sh("ip neighbour delete 192.0.2.57 dev eth0");
  expect(await fetchedPath(agent)).toBe("/inform");
  expect(agent.log()).toContain("URL and pin from the DHCP server 192.0.2.1 on eth0");
});

test("a lease that comes late is waited for, and the installer learns of it", async () => {
  const { machine, fetchedPath } = await lab([...DHCP, ...options("/late")], { forwarding: false });
  await installerWithoutLease(machine);
  machine.write({ "/etc/dhcp/dhclient.conf": `${DHCLIENT_CONF}timeout 1;\n` });
  // As at boot: dhclient gives up, and sleeps in the background for minutes.
  await machine.sh("dhclient >/dev/null 2>&1");
  const agent = startAgent(machine);
  await eventually(() => expect(agent.log()).toContain("found no answer server: no link has an IPv4 address"));
  await machine.setForwarding(true);
  expect(await fetchedPath(agent)).toBe("/late");
  expect(agent.log()).toMatch(/Address +192\.0\.2\.57\/24 on eth0/);
  expect(machine.read("/calls")).toBe("dump-env\ndump-udev\n");
});

test("an answer from the ISO that counts on DHCP waits for a lease, but not for ever", async () => {
  const { machine } = await lab(DHCP, { forwarding: false });
  await installerWithoutLease(machine);
  machine.write({ "/cdrom/answer.toml": ANSWER });
  const offline = await startAgent(machine, "iso", "--deadline", "1");
  expect(offline).toMatchObject({ stdout: ANSWER, stderr: expect.stringContaining("[dhcp-fallback]") });
  await machine.setForwarding(true);
  const { stderr } = await startAgent(machine, "iso");
  expect(stderr).toMatch(/Address +192\.0\.2\.57\/24 on eth0/);
  expect(stderr).not.toContain("[dhcp-fallback]");
});

test("it stops if the installer renews only one of its two records of the disks", async () => {
  const { machine } = await lab([], { address: "192.0.2.57/24" });
  machine.write({
    ...installerFiles("9.2", null),
    "/stand-ins/proxmox-low-level-installer": '#!/bin/sh\n[ "$1" = dump-env ]',
  });
  await machine.sh("chmod +x /stand-ins/*");
  const result = await startAgent(machine, "http", ORIGIN, tls.fingerprint);
  expect(result).toMatchObject({ exitCode: 1, stdout: "", stderr: expect.stringContaining("[stale-installer-state]") });
});

test("with a known URL, it gets a lease on the link that lacks one", async () => {
  const { machine, fetchedPath } = await lab(DHCP);
  await machine.addLink({ address: "198.51.100.2/24", segment: "bmc" });
  machine.write({ ...installerFiles(), ...modeFile(`url = "${ORIGIN}/iso"\ncert_fingerprint = "${tls.fingerprint}"`) });
  expect(await fetchedPath()).toBe("/iso");
});

test("stopped while it asks for a lease, it leaves no dhclient", async () => {
  const { machine } = await lab([]);
  const listeners = () => machine.sh("ss --no-header --udp --listening --numeric sport = :68");
  const agent = startAgent(machine);
  await eventually(async () => expect(await listeners()).not.toBe(""));
  agent.kill("SIGINT");
  expect(await agent).toMatchObject({ exitCode: 130, stdout: "" });
  await eventually(async () => expect(await listeners()).toBe(""));
});

test("DNS alone, over IPv6: a later domain, an alias, split strings, and a reply too long for UDP", async () => {
  const filler = [1, 2, 3].map((index) => `txt-record=target.lab.test,"v=${String(index).repeat(250)}"`);
  const { machine, dnsmasq, fetchedPath } = await lab(
    [
      "local=/test/",
      "cname=proxmox-auto-installer.third.test,target.lab.test",
      'txt-record=target.lab.test,"https://answers.lab",".test/six"',
      ...filler,
      "host-record=answers.lab.test,2001:db8::1",
      `txt-record=proxmox-auto-installer-cert-fingerprint.first.test,"${WRONG_PIN}"`,
      `txt-record=proxmox-auto-installer-cert-fingerprint.third.test,"${tls.fingerprint}"`,
    ],
    { address: "2001:db8::57/64" },
  );
  machine.write({ "/etc/resolv.conf": "search first.test second.test\ndomain third.test\nnameserver 2001:DB8:0::1\n" });
  expect(await machine.sh("dig +noedns +ignore TXT proxmox-auto-installer.third.test")).toMatch(/flags:.* tc/);
  expect(await fetchedPath()).toBe("/six");
  expect(dnsmasq.log()).toContain("query[TXT] proxmox-auto-installer.second.test from 2001:db8::57");
});

test("the server's first reply is lost", async () => {
  const respond = (response, _, index) => (index === 0 ? response.destroy() : response.end(ANSWER));
  const { web, fetchedPath } = await lab([...DHCP, ...options("/again")], {}, respond);
  expect(await fetchedPath()).toBe("/again");
  expect(web.requests).toHaveLength(2);
  expect(web.requests[1]).toEqual(web.requests[0]);
});

test.each([
  ["a wrong pin is final", options("/dhcp", WRONG_PIN), "", `${tls.fingerprint}, but ${WRONG_PIN} is pinned`],
  [
    "the ISO's pin outranks that of DHCP",
    options("/dhcp"),
    `cert_fingerprint = "${WRONG_PIN}"`,
    "[fingerprint-mismatch]",
  ],
  ["a URL from DHCP gets no pin from DNS", options("/dhcp", ""), "", "[untrusted-certificate]"],
  ["the ISO's URL gets no pin from DHCP", options("/dhcp"), `url = "${ORIGIN}/iso"`, "[untrusted-certificate]"],
])("%s, and the server sees no request", async (_, dhcp, iso, cause) => {
  const { machine, web } = await lab([...DHCP, ...dhcp, ...RECORDS]);
  await machine.dhclient();
  machine.write(modeFile(`token = "rack:s3cret"\n${iso}`));
  expect(await startAgent(machine)).toMatchObject({ exitCode: 1, stdout: "", stderr: expect.stringContaining(cause) });
  await eventually(() => expect(web.traffic()).toEqual({ connections: 1, open: 0, bytes: 0 }));
});

test("with nothing to find, it says where it looked, at the kernel's deadline", async () => {
  const { machine } = await lab(DHCP);
  await machine.dhclient();
  machine.setKernelArguments("proxmox-answer-deadline=1");
  const { exitCode, stderr } = await startAgent(machine);
  expect(exitCode).toBe(1);
  expect(stderr).toContain(
    "ERROR: found no answer server: the DHCP server 192.0.2.1 on eth0 has no option 250; proxmox-auto-installer.lab.test has no TXT record",
  );
  expect(stderr).toContain("ERROR: gave up after 1 s");
});
