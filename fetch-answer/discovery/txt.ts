// TXT look-ups at given resolvers only: left to its defaults, `dns2` would ask public ones.
import { connect, isIP } from "node:net";
import { Packet, UDPClient } from "dns2";
import { messageOf } from "../../schemas/diagnostic.js";
import { errorCode } from "../files.js";
import type { ResolverSettings } from "./resolv-conf.js";

/** `unknown` means that no resolver said whether there is a record. */
export type TxtResult = { records: string[] } | { unknown: string };

const TIMEOUT_MS = 2000;
const ROUNDS = 2;
const MAX_ALIASES = 8;
const LENGTH_PREFIX = 2;
const RCODE = { ok: 0, noSuchName: 3, refused: 5 };

/** The TCP client of `dns2` has no timeout and cannot address an IPv6 server. */
async function queryOverTcp(name: string, host: string, port: number): Promise<Packet> {
  const query = new Packet();
  Object.assign(query.header, { id: Packet.uuid(), rd: 1 });
  query.questions.push(new Packet.Question(name, Packet.TYPE.TXT, Packet.CLASS.IN));
  const bytes = query.toBuffer();
  const socket = connect({ host, port, signal: AbortSignal.timeout(TIMEOUT_MS) });
  socket.write(Buffer.concat([Buffer.of(bytes.length >> 8, bytes.length & 0xff), bytes]));
  let received = Buffer.alloc(0);
  for await (const chunk of socket) {
    received = Buffer.concat([received, chunk]);
    if (received.length < LENGTH_PREFIX || received.length < LENGTH_PREFIX + received.readUInt16BE()) continue;
    const reply = Packet.parse(received.subarray(LENGTH_PREFIX));
    if (reply.header.id === query.header.id) return reply;
    break;
  }
  throw new Error("no whole reply over TCP");
}

async function query(name: string, server: string, port: number): Promise<Packet> {
  const socketType = isIP(server) === 6 ? "udp6" : "udp4";
  const first = await UDPClient({ dns: server, port, socketType, timeout: TIMEOUT_MS, retryOverTCP: false })(
    name,
    "TXT",
  );
  const reply = first.header.tc ? await queryOverTcp(name, server, port) : first;
  // `dns2` drops records that it cannot read, which must not pass for "no such record".
  if (reply.answers.length < reply.header.ancount) throw new Error("malformed reply");
  return reply;
}

/** The records of the first resolver that knows. A server that holds a few records refuses other names: none, then. */
async function ask(name: string, { servers, port = 53 }: ResolverSettings): Promise<Packet["answers"] | string> {
  const problems = new Map<string, string>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const server of round === 0 ? servers : [...problems.keys()]) {
      try {
        const { header, answers } = await query(name, server, port);
        if (header.rcode === RCODE.ok) return answers;
        if (header.rcode === RCODE.noSuchName) return [];
        if (header.rcode === RCODE.refused) problems.delete(server);
        else problems.set(server, `DNS error ${header.rcode}`);
      } catch (thrown) {
        const timedOut = ["ETIMEDOUT", "ABORT_ERR"].includes(errorCode(thrown) ?? "");
        problems.set(server, timedOut ? "no reply" : messageOf(thrown));
      }
    }
  }
  return problems.size === 0 ? [] : [...problems].map(([server, problem]) => `${server}: ${problem}`).join(", ");
}

/** Each record's strings are joined. Aliases are followed, also where the resolver leaves that to us. */
export async function lookUpTxt(name: string, settings: ResolverSettings): Promise<TxtResult> {
  let current = name.toLowerCase();
  let answers: Packet["answers"] = [];
  const ofCurrent = (type: number): Packet["answers"] =>
    answers.filter((answer) => answer.type === type && answer.name.toLowerCase() === current);
  for (let aliases = 0; aliases <= MAX_ALIASES; aliases++) {
    if (ofCurrent(Packet.TYPE.TXT).length + ofCurrent(Packet.TYPE.CNAME).length === 0) {
      const reply = await ask(current, settings);
      if (typeof reply === "string") return { unknown: reply };
      answers = reply;
    }
    const target = ofCurrent(Packet.TYPE.CNAME)[0]?.domain;
    if (target === undefined)
      return { records: ofCurrent(Packet.TYPE.TXT).map(({ data }) => [data].flat().join("").trim()) };
    current = target.toLowerCase();
  }
  return { unknown: `more than ${MAX_ALIASES} CNAME records in a row` };
}
