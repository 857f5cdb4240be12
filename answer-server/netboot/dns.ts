// A name server for the installer's two TXT records. It resolves nothing else.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { Packet } from "dns2";
import { messageOf } from "../../schemas/diagnostic.js";
import { LONGEST_VALUE } from "./announcement.js";
import { bindUdp, closeUdp, type Log, listenFailure, type Service, sendUdp } from "./service.js";

const HEADER_BYTES = 12;
const QUESTION_COUNT_AT = 4;
const OTHER_COUNTS_AT = 6;
/** A name of the greatest length, its type and its class. */
const LONGEST_QUESTION = 255 + 4;
const LARGEST_DATAGRAM = 512;
const RCODE = { ok: 0, notImplemented: 4, refused: 5 } as const;
const TTL_SECONDS = 60;
const MOST_CONNECTIONS = 64;
const CONNECTION_MILLISECONDS = 10_000;

/** Text by lower-case name. */
export type TxtRecords = ReadonlyMap<string, string>;

/** The library tries as many records as a header claims, up to 262,140, so it sees the one question alone. */
function parseQuery(bytes: Buffer): Packet | undefined {
  if (bytes.length < HEADER_BYTES || bytes.readUInt16BE(QUESTION_COUNT_AT) !== 1) return undefined;
  const head = Buffer.from(bytes.subarray(0, HEADER_BYTES + LONGEST_QUESTION));
  const query = Packet.parse(head.fill(0, OTHER_COUNTS_AT, HEADER_BYTES));
  return query.header.qr === 0 ? query : undefined;
}

function splitText(text: string): string[] {
  return Array.from({ length: Math.ceil(text.length / LONGEST_VALUE) }, (_, index) =>
    text.slice(index * LONGEST_VALUE, (index + 1) * LONGEST_VALUE),
  );
}

/** The reply to a query, or nothing for what is no query. A reply over `limit` bytes sends the client to TCP. */
export function answerQuery(bytes: Buffer, records: TxtRecords, limit: number): Buffer | undefined {
  const query = parseQuery(bytes);
  const question = query?.questions[0];
  if (!query || !question) return undefined;
  const { id, opcode, rd } = query.header;
  const text = question.class === Packet.CLASS.IN ? records.get(question.name.toLowerCase()) : undefined;
  const rcode = opcode !== 0 ? RCODE.notImplemented : text === undefined ? RCODE.refused : RCODE.ok;
  const reply = new Packet();
  reply.header = new Packet.Header({ id, opcode, rd, qr: 1, aa: rcode === RCODE.ok ? 1 : 0, rcode });
  reply.questions = [question];
  if (text && rcode === RCODE.ok && (question.type === Packet.TYPE.TXT || question.type === Packet.TYPE.ANY)) {
    const record = { type: Packet.TYPE.TXT, ttl: TTL_SECONDS, data: splitText(text) };
    reply.answers = [Packet.createResourceFromQuestion(question, record)];
  }
  try {
    const whole = reply.toBuffer();
    if (whole.length <= limit) return whole;
    reply.header.tc = 1;
    reply.answers = [];
    return reply.toBuffer();
  } catch {
    // The library reads names that it cannot write again, such as one with a dot inside a label.
    return undefined;
  }
}

/** Answers one query, which comes after its length, and hangs up. */
function serveConnection(connection: Socket, records: () => TxtRecords): void {
  const deadline = setTimeout(() => connection.destroy(), CONNECTION_MILLISECONDS);
  let received = Buffer.alloc(0);
  connection.on("close", () => clearTimeout(deadline));
  connection.on("error", () => connection.destroy());
  connection.on("data", (chunk) => {
    if (connection.writableEnded) return;
    received = Buffer.concat([received, chunk]);
    if (received.length < 2 || received.length < 2 + Math.min(received.readUInt16BE(0), LARGEST_DATAGRAM)) return;
    const reply = answerQuery(received.subarray(2), records(), 0xffff);
    connection.end(reply ? Buffer.concat([Buffer.from([reply.length >> 8, reply.length & 0xff]), reply]) : "");
  });
}

export async function startDns(options: {
  address: string;
  port: number;
  records(): TxtRecords;
  log: Log;
}): Promise<Service> {
  const { address, records, log } = options;
  const report = (thrown: unknown): void => log.warn({ cause: messageOf(thrown) }, "DNS failed on a request");
  const connections = new Set<Socket>();
  const tcp = createServer((connection) => {
    connections.add(connection.on("close", () => connections.delete(connection)));
    serveConnection(connection, records);
  });
  tcp.maxConnections = MOST_CONNECTIONS;
  await once(tcp.listen(options.port, address), "listening").catch((thrown) => {
    throw listenFailure("DNS", `${address}:${options.port}`, thrown);
  });
  tcp.on("error", report);
  const { port } = tcp.address() as { port: number };
  const udp = await bindUdp("DNS", address, port).catch((thrown) => {
    tcp.close();
    throw thrown;
  });
  udp.on("error", report);
  udp.on("message", (query, peer) => {
    const reply = answerQuery(query, records(), LARGEST_DATAGRAM);
    if (reply) sendUdp(udp, reply, peer.port, peer.address, log);
  });
  return {
    port,
    async close(): Promise<void> {
      for (const connection of connections) connection.destroy();
      await Promise.all([closeUdp(udp), once(tcp.close(), "close")]);
    },
  };
}
