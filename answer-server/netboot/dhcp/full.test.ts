import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import {
  addressOption,
  decodeDhcp,
  encodeDhcp,
  MESSAGE_TYPE,
  messageType,
  OP,
  textOption,
} from "../../../fetch-answer/dhcp/codec.js";
import { type Cidr, parseCidr } from "../../../schemas/address.js";
import { scratch } from "../../../test-support/cli.js";
import { ANNOUNCEMENT, CLIENTS, dhcpRequest, memoryLog, octets } from "../../../test-support/netboot.js";
import { macOf } from "../../../test-support/server.js";
import { loadSite } from "../../site/load.js";
import type { LeaseRange } from "../../storage/leases.js";
import { openStore } from "../../storage/open.js";
import { parseLeaseRange } from "../check.js";
import { answerAsServer } from "./full.js";
import { openLeases } from "./leases.js";
import { answerAsBootServer, answerAsProxy } from "./proxy.js";

const SERVER = "192.0.2.1";
const SUBNET = {
  server: SERVER,
  cidr: parseCidr("192.0.2.1/24") as Cidr,
  gateway: "192.0.2.254",
  nameServer: SERVER,
  leaseSeconds: 600,
};
const [A, B, C] = [macOf(1), macOf(2), macOf(3)];

async function dhcpServer(range = "192.0.2.100-192.0.2.101", site = loadSite(scratch({ "answerback.toml": "" }))) {
  const store = await openStore(":memory:");
  onTestFinished(() => store.close());
  const clock = { now: 1_000_000_000 };
  const log = memoryLog();
  const open = (text: string) =>
    openLeases({ store, range: parseLeaseRange(text) as LeaseRange, site: () => site, log, now: () => clock.now });
  let leases = await open(range);
  const answer = (request: ReturnType<typeof dhcpRequest>) => answerAsServer(request, SUBNET, ANNOUNCEMENT, leases);
  const send = (...args: Parameters<typeof dhcpRequest>) => answer(dhcpRequest(...args));
  const offer = async (mac: string) => (await send("discover", mac))?.message.yiaddr;
  const request = async (mac: string, address: string, server?: string) => {
    const reply = await send("request", mac, { 50: octets(address), ...(server ? { 54: octets(server) } : {}) });
    return reply && (messageType(reply.message) === MESSAGE_TYPE.ack ? reply.message.yiaddr : "NAK");
  };
  const lease = async (mac: string) => request(mac, (await offer(mac)) ?? "0.0.0.0", SERVER);
  const restart = async (text = range) => {
    leases = await open(text);
  };
  return { answer, send, offer, request, lease, restart, clock, log };
}

test("an installer is offered an address, the network and the answer server", async () => {
  const { send } = await dhcpServer();
  const reply = await send("discover", A, CLIENTS.installer);
  expect(reply).toMatchObject({ address: "255.255.255.255", port: 68, message: { yiaddr: "192.0.2.100", file: "" } });
  const message = reply?.message as ReturnType<typeof dhcpRequest>;
  expect([1, 3, 6, 54].map((code) => addressOption(message, code))).toEqual([
    "255.255.255.0",
    "192.0.2.254",
    SERVER,
    SERVER,
  ]);
  expect([15, 250, 251].map((code) => textOption(message, code))).toEqual([
    "lab.test",
    ANNOUNCEMENT.url,
    ANNOUNCEMENT.fingerprint,
  ]);
  expect(message.options.get(51)?.readUInt32BE()).toBe(600);
});

test.each([
  ["bios", "ipxe-bios.kpxe", undefined],
  ["uefi", "ipxe-uefi.efi", undefined],
  ["http", "http://192.0.2.1:8080/ipxe-uefi.efi", "HTTPClient"],
  ["uefiIpxe", "http://192.0.2.1:8080/boot.ipxe", undefined],
  ["arm", "", undefined],
] as const)("the %s client is offered the file %j, and no token", async (client, file, vendorClass) => {
  const { send } = await dhcpServer();
  const message = (await send("discover", A, CLIENTS[client]))?.message as ReturnType<typeof dhcpRequest>;
  expect([message.file, textOption(message, 60), message.options.has(250)]).toEqual([file, vendorClass, false]);
});

test("a machine keeps its address whatever its client id, after a restart, and after its lease ran out", async () => {
  const { lease, send, restart, clock } = await dhcpServer("192.0.2.100-192.0.2.110");
  expect(await lease(A)).toBe("192.0.2.100");
  await restart();
  clock.now += 86_400_000;
  expect(await lease(B)).toBe("192.0.2.101");
  expect((await send("discover", A, { 61: "another id" }))?.message.yiaddr).toBe("192.0.2.100");
});

test("a full range is silent and logged once, and serves again after a release", async () => {
  const { lease, offer, send, log } = await dhcpServer();
  await Promise.all([lease(A), lease(B)]);
  await send("release", C, {}, { ciaddr: "192.0.2.100" });
  expect([await offer(C), await offer(C)]).toEqual([undefined, undefined]);
  expect(log.lines.filter((line) => line.includes("range is full"))).toHaveLength(1);
  await send("release", B, {}, { ciaddr: "192.0.2.101" });
  expect(await lease(C)).toBe("192.0.2.101");
});

test("an offer that is not taken up is free again after a minute", async () => {
  const { offer, request, clock } = await dhcpServer("192.0.2.100-192.0.2.100");
  await offer(A);
  clock.now += 61_000;
  expect([await offer(B), await request(A, "192.0.2.100", SERVER)]).toEqual(["192.0.2.100", "NAK"]);
});

test.each([
  ["its own address", A, "192.0.2.100", undefined, "192.0.2.100"],
  ["another machine's address", B, "192.0.2.100", undefined, "NAK"],
  ["an address of another network", A, "198.51.100.7", undefined, "NAK"],
  ["an address outside our range", B, "192.0.2.50", undefined, undefined],
  ["an address that we did not offer", B, "192.0.2.50", SERVER, "NAK"],
  ["another server's offer", B, "198.51.100.7", "192.0.2.2", undefined],
  ["another server's offer of our address", A, "192.0.2.100", "192.0.2.2", undefined],
])("a request for %s", async (_, mac, address, server, expected) => {
  const { lease, request } = await dhcpServer();
  await lease(A);
  expect(await request(mac, address, server)).toBe(expected);
});

test("a renewal is answered by unicast, and extends the lease", async () => {
  const { lease, send, offer, clock } = await dhcpServer("192.0.2.100-192.0.2.100");
  await lease(A);
  clock.now += 500_000;
  expect(await send("request", A, {}, { ciaddr: "192.0.2.100" })).toMatchObject({ address: "192.0.2.100", port: 68 });
  clock.now += 500_000;
  expect(await offer(B)).toBeUndefined();
});

test("a declined address is given to nobody", async () => {
  const { lease, send, offer } = await dhcpServer();
  await lease(A);
  await send("decline", A, { 50: octets("192.0.2.100"), 54: octets(SERVER) });
  expect([await offer(A), await offer(B)]).toEqual(["192.0.2.101", undefined]);
});

test("DHCPINFORM gets the options and takes no address", async () => {
  const { send, offer } = await dhcpServer();
  const reply = await send("inform", A, CLIENTS.installer, { ciaddr: "192.0.2.50" });
  expect(reply).toMatchObject({ address: "192.0.2.50", message: { yiaddr: "0.0.0.0" } });
  expect([250, 51].map((code) => reply?.message.options.has(code))).toEqual([true, false]);
  expect(await offer(B)).toBe("192.0.2.100");
});

test("a relay is answered only for our own subnet", async () => {
  const { send } = await dhcpServer();
  expect(await send("discover", A, {}, { giaddr: "198.51.100.1" })).toBeUndefined();
  const reply = await send("discover", A, { 82: [1, 1, 7] }, { giaddr: "192.0.2.254" });
  expect([reply?.address, reply?.port, reply?.message.options.get(82)]).toEqual([
    "192.0.2.254",
    67,
    Buffer.of(1, 1, 7),
  ]);
});

test("addresses that the site's files assign are not leased", async () => {
  const site = loadSite(scratch({ "machines.csv": `mac,cidr\n${C},192.0.2.100/24\n` }));
  const { lease, offer } = await dhcpServer(undefined, site);
  expect([await lease(A), await offer(B)]).toEqual(["192.0.2.101", undefined]);
});

test("after the range has moved, a machine gets an address of the new one", async () => {
  const { lease, request, restart } = await dhcpServer();
  await lease(A);
  await restart("192.0.2.200-192.0.2.201");
  expect([await request(A, "192.0.2.100", SERVER), await lease(A)]).toEqual(["NAK", "192.0.2.200"]);
});

test("in any order of events, no two machines hold one address, and a running lease is kept", async () => {
  const site = loadSite(scratch({ "answerback.toml": "" }));
  const event = fc.record({
    kind: fc.constantFrom("lease", "lease", "discover", "request", "release", "decline", "wait", "restart"),
    mac: fc.constantFrom(A, B, C, macOf(4)),
    address: fc.constantFrom("192.0.2.99", "192.0.2.100", "192.0.2.101", "192.0.2.102"),
    seconds: fc.constantFrom(30, 61, 599, 601, 4000),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(event, { minLength: 10, maxLength: 30 }), async (events) => {
      const server = await dhcpServer("192.0.2.100-192.0.2.102", site);
      const held = new Map<string, { address: string; until: number }>();
      for (const { kind, mac, address, seconds } of events) {
        if (kind === "wait") server.clock.now += seconds * 1000;
        if (kind === "restart") await server.restart();
        for (const [holder, { until }] of held) if (until <= server.clock.now) held.delete(holder);
        if (kind === "release" || kind === "decline") {
          await server.send(kind, mac, { 50: octets(address) }, { ciaddr: address });
          if (held.get(mac)?.address === address) held.delete(mac);
        }
        const steps = {
          lease: () => server.lease(mac),
          discover: () => server.offer(mac),
          request: () => server.request(mac, address),
        };
        const given = await steps[kind as "lease"]?.();
        if (held.has(mac) && (kind === "lease" || kind === "discover")) expect(given).toBe(held.get(mac)?.address);
        if (!given || given === "NAK") continue;
        expect(given).toMatch(/^192\.0\.2\.10[0-2]$/);
        expect([...held].filter(([holder, lease]) => holder !== mac && lease.address === given)).toEqual([]);
        if (kind !== "discover") held.set(mac, { address: given, until: server.clock.now + 600_000 });
      }
    }),
    { seed: 6, numRuns: 40 },
  );
});

test("any request gets silence or a well-formed reply that stays on our network", async () => {
  const { answer } = await dhcpServer("192.0.2.100-192.0.2.200");
  const bytes = fc.oneof(
    fc.array(fc.nat(255), { maxLength: 5 }),
    fc.array(fc.nat(255), { maxLength: 700, size: "max" }),
    fc.constant(octets(SERVER)),
  );
  const address = fc.constantFrom("0.0.0.0", "0.0.0.0", "192.0.2.100", "198.51.100.7", "255.255.255.255");
  const requests = fc
    .tuple(
      fc.constantFrom(...(Object.keys(MESSAGE_TYPE) as "discover"[])),
      fc.constantFrom(...Object.values(CLIENTS)),
      fc.dictionary(fc.constantFrom("50", "53", "54", "55", "60", "61", "77", "82", "93", "97", "175"), bytes, {
        maxKeys: 3,
      }),
      fc.record({ ciaddr: address, giaddr: address }),
    )
    .map(([type, client, options, fields]) => dhcpRequest(type, A, { ...client, ...options }, fields));
  await fc.assert(
    fc.asyncProperty(requests, async (request) => {
      const sender = { address: "192.0.2.7", port: 68 };
      const replies = [
        await answer(request),
        answerAsProxy(request, SERVER, ANNOUNCEMENT),
        answerAsBootServer(request, sender, SERVER, ANNOUNCEMENT),
      ];
      for (const { message, address: to } of replies.flatMap((reply) => reply ?? [])) {
        const packet = encodeDhcp(message);
        expect(decodeDhcp(packet)).toMatchObject({ op: OP.reply, xid: request.xid, chaddr: A });
        expect(packet.length).toBeLessThanOrEqual(1472);
        expect(to).toMatch(/^(192\.0\.2\.\d+|255\.255\.255\.255)$/);
      }
    }),
    { seed: 6, numRuns: 500 },
  );
});

test("the largest range serves a large rack", async () => {
  const { offer } = await dhcpServer("10.0.0.0-10.0.255.255");
  const offers = new Set<string | undefined>();
  for (let machine = 0; machine < 1000; machine++) offers.add(await offer(macOf(machine)));
  expect(offers.size).toBe(1000);
});
