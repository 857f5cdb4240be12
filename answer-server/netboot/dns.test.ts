import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { Packet } from "dns2";
import { execa } from "execa";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { discoverByDns } from "../../fetch-answer/discovery/dns.js";
import { ANNOUNCEMENT, FINGERPRINT, memoryLog } from "../../test-support/netboot.js";
import { txtRecords } from "./announcement.js";
import { answerQuery, startDns } from "./dns.js";

const NAME = "proxmox-auto-installer.lab.test";
const RECORDS = new Map([...txtRecords(ANNOUNCEMENT, "lab.test"), ["long.lab.test", "x".repeat(600)]]);

async function start() {
  // The port that TCP is given may be in use for UDP.
  const listen = () => startDns({ address: "127.0.0.1", port: 0, records: () => RECORDS, log: memoryLog() });
  const { port, close } = await listen().catch(listen);
  onTestFinished(close);
  const dig = async (...args: string[]) => (await execa("dig", ["@127.0.0.1", "-p", `${port}`, ...args])).stdout;
  return { port, dig };
}

function query(name: string) {
  const packet = new Packet();
  packet.questions.push(new Packet.Question(name, Packet.TYPE.TXT, Packet.CLASS.IN));
  return packet.toBuffer();
}

test.each([["+notcp"], ["+tcp"]])("dig %s gets both records, in any letter case", async (transport) => {
  const { dig } = await start();
  expect(await dig(transport, "+short", "TXT", NAME.toUpperCase())).toBe(`"${ANNOUNCEMENT.url}"`);
  expect(await dig(transport, "+short", "TXT", "proxmox-auto-installer-cert-fingerprint.lab.test")).toBe(
    `"${FINGERPRINT}"`,
  );
});

test("our agent finds the server there", async () => {
  const { port } = await start();
  const { found } = await discoverByDns({ servers: ["127.0.0.1"], domains: ["other.test", "lab.test"], port });
  expect(found).toMatchObject({ url: ANNOUNCEMENT.url, fingerprint: FINGERPRINT });
});

test("resolves nothing else", async () => {
  const { dig } = await start();
  expect(await dig("A", "www.example.test")).toContain("status: REFUSED");
  expect(await dig("A", NAME)).toMatch(/status: NOERROR.*\n.*ANSWER: 0/);
  expect(await dig("+opcode=update", "TXT", NAME)).toContain("status: NOTIMP");
});

test("a record too long for a datagram comes over TCP, in strings of 255 bytes", async () => {
  const { dig } = await start();
  const strings = (await dig("+short", "TXT", "long.lab.test")).match(/x+/g);
  expect(strings?.map(({ length }) => length)).toEqual([255, 255, 90]);
});

test("goes on after malformed packets and broken connections", async () => {
  const { port, dig } = await start();
  const socket = createSocket("udp4");
  const selfPointer = Buffer.from("000100000001000000000000c00c00100001", "hex");
  for (const packet of [Buffer.alloc(0), Buffer.alloc(12, 0xff), selfPointer, query(NAME).subarray(0, 20)]) {
    await new Promise((resolve) => socket.send(packet, port, "127.0.0.1", resolve));
    const connection = connect(port, "127.0.0.1");
    await once(connection, "connect");
    connection.write(packet, () => connection.resetAndDestroy());
  }
  socket.close();
  expect(await dig("+short", "TXT", NAME)).toBe(`"${ANNOUNCEMENT.url}"`);
});

test("any packet gives a reply with its id, or nothing; a reply is never answered", () => {
  const edits = fc.array(fc.tuple(fc.nat(48), fc.nat(255)), { maxLength: 5 });
  fc.assert(
    fc.property(edits, fc.uint8Array({ maxLength: 300 }), (changes, tail) => {
      const packet = Buffer.concat([query(NAME), tail]);
      for (const [offset, byte] of changes) packet[offset] = byte;
      const reply = answerQuery(packet, RECORDS, 512);
      if (!reply) return;
      expect([reply.readUInt16BE(0), reply.length <= 512]).toEqual([packet.readUInt16BE(0), true]);
      expect(answerQuery(reply, RECORDS, 512)).toBeUndefined();
    }),
    { seed: 6, numRuns: 500 },
  );
});

test("records that a header only claims cost nothing", () => {
  const packet = Buffer.concat([query(NAME), Buffer.alloc(60_000, 0xc0)]).fill(0xff, 6, 12);
  for (let round = 0; round < 500; round++) expect(answerQuery(packet, RECORDS, 512)?.readUInt16BE(6)).toBe(1);
});
