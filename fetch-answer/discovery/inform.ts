// DHCPINFORM: asks for options without taking or changing a lease.
import { randomInt } from "node:crypto";
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import {
  BROADCAST_ADDRESS,
  CLIENT_PORT,
  type DhcpMessage,
  decodeDhcp,
  encodeDhcp,
  MESSAGE_TYPE,
  messageType,
  NO_ADDRESS,
  OP,
  OPTION,
  SERVER_PORT,
  textOption,
} from "../dhcp/codec.js";
import type { AddressedLink } from "./links.js";

const SEND_AT_MS = [0, 500, 1500];
const GIVE_UP_MS = 3000;
/** After a reply without the URL, a second server, such as a boot proxy, may still send one. */
const SECOND_SERVER_MS = 700;
/** Without it, a server must keep to 576 bytes, and leaves out a long URL. */
const MAX_MESSAGE_SIZE = 1472;

function informMessage({ mac, address }: AddressedLink, xid: number): Buffer {
  const options = new Map([
    [OPTION.messageType, Buffer.of(MESSAGE_TYPE.inform)],
    [OPTION.parameterList, Buffer.of(OPTION.answerUrl, OPTION.answerFingerprint)],
    [OPTION.maxMessageSize, Buffer.of(MAX_MESSAGE_SIZE >> 8, MAX_MESSAGE_SIZE & 0xff)],
  ]);
  return encodeDhcp({ op: OP.request, xid, chaddr: mac, ciaddr: address, options });
}

async function bind(socket: Socket, address: string): Promise<void> {
  await once(socket.bind(CLIENT_PORT, address), "listening");
  // A destination that cannot be reached counts as one that does not reply.
  socket.on("error", () => {}).setBroadcast(true);
}

/**
 * The reply that names an answer server, else any reply, else `undefined`. It asks by broadcast, and also asks
 * `server` directly. Rejects if port 68 cannot be bound, which takes root.
 */
export async function inform(link: AddressedLink, server?: string): Promise<DhcpMessage | undefined> {
  // The link's address picks the way out for a broadcast, but only the wildcard hears a reply sent as one.
  const own = createSocket({ type: "udp4", reuseAddr: true });
  const wildcard = createSocket({ type: "udp4", reuseAddr: true });
  const timers: NodeJS.Timeout[] = [];
  try {
    await bind(own, link.address);
    await bind(wildcard, NO_ADDRESS);
    return await new Promise((resolve) => {
      const xid = randomInt(2 ** 32);
      let firstReply: DhcpMessage | undefined;
      const send = (): void => {
        for (const to of server ? [BROADCAST_ADDRESS, server] : [BROADCAST_ADDRESS])
          own.send(informMessage(link, xid), SERVER_PORT, to, () => {});
      };
      const receive = (packet: Buffer): void => {
        const reply = decodeDhcp(packet);
        if (reply?.op !== OP.reply || reply.xid !== xid || messageType(reply) !== MESSAGE_TYPE.ack) return;
        if (textOption(reply, OPTION.answerUrl)) resolve(reply);
        else if (!firstReply) timers.push(setTimeout(() => resolve(reply), SECOND_SERVER_MS));
        firstReply ??= reply;
      };
      own.on("message", receive);
      wildcard.on("message", receive);
      timers.push(
        ...SEND_AT_MS.map((delay) => setTimeout(send, delay)),
        setTimeout(() => resolve(firstReply), GIVE_UP_MS),
      );
    });
  } finally {
    for (const timer of timers) clearTimeout(timer);
    own.close();
    wildcard.close();
  }
}
