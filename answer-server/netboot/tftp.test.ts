import { randomBytes } from "node:crypto";
import { createSocket, type RemoteInfo } from "node:dgram";
import { on, once } from "node:events";
import { readFileSync } from "node:fs";
import { execa } from "execa";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { memoryLog } from "../../test-support/netboot.js";
import { parseTftpRequest, startTftp } from "./tftp.js";

const FILES = new Map([
  ["odd", randomBytes(70_001)],
  ["even", randomBytes(1024)],
  ["empty", Buffer.alloc(0)],
]);

async function start(retryMilliseconds = 30_000) {
  const log = memoryLog();
  const read = (file: string) => (file === "broken" ? readFileSync("/nonexistent/ipxe") : FILES.get(file));
  const server = await startTftp({ address: "127.0.0.1", port: 0, read, log, retryMilliseconds });
  onTestFinished(server.close);
  return { port: server.port, log };
}

async function client() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  const messages = on(socket, "message");
  return {
    send: (packet: string | Uint8Array, port: number) =>
      new Promise((resolve) => socket.send(Buffer.from(packet as string, "latin1"), port, "127.0.0.1", resolve)),
    async next() {
      const [packet, { port }] = (await messages.next()).value as [Buffer, RemoteInfo];
      return { text: packet.toString("latin1"), port };
    },
  };
}

const curl = (port: number, file: string, ...flags: string[]) =>
  execa("curl", ["-sS", ...flags, `tftp://127.0.0.1:${port}/${file}`], {
    encoding: "buffer",
    stripFinalNewline: false,
  });

test.each([
  ["odd", []],
  ["odd", ["--tftp-blksize", "1468"]],
  ["odd", ["--tftp-blksize", "9000"]],
  ["odd", ["--tftp-no-options"]],
  ["even", ["--tftp-no-options"]],
  ["empty", ["--tftp-no-options"]],
])("curl gets the file %s whole with %j", async (file, flags) => {
  const { port } = await start();
  expect(Buffer.from((await curl(port, file, ...flags)).stdout).equals(FILES.get(file) as Buffer)).toBe(true);
});

test("tells the size, and keeps blocks within a frame", async () => {
  const [{ port }, { send, next }] = [await start(), await client()];
  await send("\0\x01/odd\xff\0OCTET\0TSIZE\x000\0blksize\x0065464\0windowsize\x004\0", port);
  expect((await next()).text).toBe("\0\x06tsize\x0070001\0blksize\x001468\0");
});

test.each([
  ["\0\x01absent\0octet\0", "\0\x05\0\x01no such file"],
  ["\0\x01../../etc/passwd\0octet\0", "\0\x05\0\x01no such file"],
  ["\0\x01broken\0octet\0", "\0\x05\0\x01no such file"],
  ["\0\x02odd\0octet\0", "\0\x05\0\x02this server is read-only"],
])("refuses %j and goes on", async (request, refusal) => {
  const [{ port }, { send, next }] = [await start(), await client()];
  await send(request, port);
  expect((await next()).text).toContain(refusal);
  expect((await curl(port, "even")).stdout).toHaveLength(1024);
});

test("repeats a block that is not acknowledged, then gives up and frees the client's place", async () => {
  const [{ port }, { send, next }] = [await start(5), await client()];
  await send("\0\x01even\0octet\0", port);
  const first = await next();
  for (let repeat = 1; repeat < 6; repeat++) expect(await next()).toEqual(first);
  const asking = setInterval(() => send("\0\x01empty\0octet\0", port), 20);
  const reply = await next().finally(() => clearInterval(asking));
  expect(reply.text).toBe("\0\x03\0\x01");
});

test("a transfer ignores runts, repeated acknowledgements and other senders", async () => {
  const [{ port, log }, { send, next }, stranger] = [await start(), await client(), await client()];
  await send("\0\x01even\0octet\0", port);
  const transfer = (await next()).port;
  await stranger.send("\0\x05\0\0stop\0", transfer);
  for (const packet of ["", "\0", "\0\x04\0\x01", "\0\x04\0\x01", "\0\x04\0\x02"]) await send(packet, transfer);
  expect((await next()).text.slice(0, 4)).toBe("\0\x03\0\x02");
  expect((await next()).text).toBe("\0\x03\0\x03");
  await send("\0\x04\0\x03", transfer);
  await vi.waitFor(() => expect(log.lines.join()).toContain("sent a boot loader"), 30_000);
});

test("any packet gives a request within bounds, or nothing", () => {
  const word = fc.oneof(fc.constantFrom("blksize", "tsize", "octet", "0", "-1", "1e9", "8.5", "NaN"), fc.string());
  const packets = fc.oneof(
    fc.uint8Array({ maxLength: 600 }).map((bytes) => Buffer.from(bytes)),
    fc.array(word).map((words) => Buffer.from(`\0\x01${words.join("\0")}\0`)),
  );
  fc.assert(
    fc.property(packets, (packet) => {
      const size = parseTftpRequest(packet)?.blockSize ?? 512;
      expect(Number.isInteger(size) && size >= 8 && size <= 1468).toBe(true);
    }),
    { seed: 6, numRuns: 1000 },
  );
  expect(parseTftpRequest(Buffer.alloc(65_000, "\0\x01"))).toBeUndefined();
});
