import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer, isIP } from "node:net";
import { Packet } from "dns2";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { failureOf } from "../../test-support/agent.js";
import { discoverByDns } from "./dns.js";
import { parseResolvConf } from "./resolv-conf.js";

const URL_NAME = "proxmox-auto-installer.a.test";
const PIN_NAME = "proxmox-auto-installer-cert-fingerprint.a.test";
const txt = (...data: string[]) => ({ type: Packet.TYPE.TXT, data });
const alias = (domain: string) => ({ type: Packet.TYPE.CNAME, domain });

/** A zone maps a name to its records, to an error code, or to "truncate". The first `lose` queries get no reply. */
async function resolver(zone, lose = 0) {
  const silentTcp = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(silentTcp, "listening");
  const { port } = silentTcp.address();
  const socket = createSocket("udp4").bind(port, "127.0.0.1");
  onTestFinished(() => void [socket.close(), silentTcp.close()]);
  socket.on("message", (bytes, from) => {
    if (lose-- > 0) return;
    const reply = Packet.createResponseFromRequest(Packet.parse(bytes));
    const [{ name }] = reply.questions;
    const entry = zone[name] ?? 3;
    if (Array.isArray(entry)) reply.answers = entry.map((record) => ({ name, class: 1, ttl: 0, ...record }));
    else Object.assign(reply.header, entry === "truncate" ? { tc: 1 } : { rcode: entry });
    socket.send(reply.toBuffer(), from.port, from.address);
  });
  await once(socket, "listening");
  return { servers: ["127.0.0.1"], domains: ["a.test", "b.test"], port };
}

const SERVFAIL = 2;
const REFUSED = 5;

test.each([
  ["joins split strings", { [URL_NAME]: [txt("https://", "x")], [PIN_NAME]: [txt("A", "B")] }, "https://x", "AB"],
  [
    "follows an alias that the resolver left open",
    { [URL_NAME]: [alias("Z.test")], "z.test": [txt("https://x")] },
    "https://x",
    undefined,
  ],
  [
    "passes over unrelated records",
    { [URL_NAME]: [txt("v=spf1 -all"), txt("https://x")], [PIN_NAME]: [txt("v=spf1 -all")] },
    "https://x",
    undefined,
  ],
  [
    "ignores records of other names",
    { [URL_NAME]: [{ ...txt("https://x"), name: "other.test" }] },
    undefined,
    undefined,
  ],
  [
    "takes no pin from another domain",
    { [PIN_NAME]: [txt("AB")], "proxmox-auto-installer.b.test": [txt("https://x")] },
    "https://x",
    undefined,
  ],
  [
    "goes on after a domain that fails",
    { [URL_NAME]: SERVFAIL, "proxmox-auto-installer.b.test": [txt("https://x")] },
    "https://x",
    undefined,
  ],
  ["takes a refusal for no pin", { [URL_NAME]: [txt("https://x")], [PIN_NAME]: REFUSED }, "https://x", undefined],
  [
    "does not go unpinned when the pin's look-up fails",
    { [URL_NAME]: [txt("https://x")], [PIN_NAME]: SERVFAIL },
    undefined,
    undefined,
  ],
  ["needs no pin for plain HTTP", { [URL_NAME]: [txt("http://x")], [PIN_NAME]: SERVFAIL }, "http://x", undefined],
  ["ends a loop of aliases", { [URL_NAME]: [alias(URL_NAME)] }, undefined, undefined],
])("%s", async (_, zone, url, fingerprint) => {
  const { found } = await discoverByDns(await resolver(zone));
  expect([found?.url, found?.fingerprint]).toEqual([url, fingerprint]);
});

test("does not look for a pin when the caller has one", async () => {
  const settings = await resolver({ [URL_NAME]: [txt("https://x")], [PIN_NAME]: SERVFAIL });
  expect((await discoverByDns(settings, true)).found.url).toBe("https://x");
});

test("asks again after a lost reply", async () => {
  expect((await discoverByDns(await resolver({ [URL_NAME]: [txt("https://x")] }, 1))).found.url).toBe("https://x");
});

test("gives up on a TCP server that never replies", async () => {
  const { notes } = await discoverByDns(await resolver({ [URL_NAME]: "truncate" }));
  expect(notes).toEqual([
    `cannot look up ${URL_NAME} (127.0.0.1: no reply)`,
    "proxmox-auto-installer.b.test has no TXT record",
  ]);
});

test("refuses to choose between two URLs", async () => {
  const settings = await resolver({ [URL_NAME]: [txt("https://x"), txt("https://y")] });
  expect((await failureOf(() => discoverByDns(settings))).message).toContain("has 2 different TXT records");
});

test("asks nobody when the system has no resolver", async () => {
  expect(await discoverByDns({ servers: [], domains: ["a.test"] })).toEqual({
    notes: ["/etc/resolv.conf names no DNS server"],
  });
});

test("reads every domain and server of resolv.conf", () => {
  const text = `# search no.test\r\ndomain A.test.\r\n search\tb.test a.test . c.test\\032d.test ; e.test
nameserver 2001:DB8:0::53\nnameserver fe80::1%eth0\nnameserver dns.test\nnameserver 192.0.2.1 # x\nnameserver`;
  expect(parseResolvConf(text)).toEqual({
    domains: ["a.test", "b.test", "c.test", "d.test"],
    servers: ["2001:db8::53", "fe80::1%eth0", "192.0.2.1"],
  });
});

test("any resolv.conf gives only addresses as servers", () => {
  const line = fc.tuple(
    fc.constantFrom("nameserver ", "search ", ""),
    fc.oneof(fc.ipV6(), fc.ipV4Extended(), fc.string()),
  );
  fc.assert(
    fc.property(fc.array(line), (lines) =>
      parseResolvConf(lines.map((words) => words.join("")).join("\n")).servers.every(isIP),
    ),
    { seed: 1 },
  );
  const many = Array.from({ length: 100_000 }, (_, index) => `d${index}`).join(" ");
  expect(parseResolvConf(`search ${" ".repeat(500_000)}${many}`).domains).toHaveLength(32);
});
