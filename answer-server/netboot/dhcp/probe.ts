// Asking every DHCP server on a link.
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  addressOption,
  BROADCAST_ADDRESS,
  BROADCAST_FLAG,
  CLIENT_PORT,
  type DhcpMessage,
  decodeDhcp,
  encodeDhcp,
  MESSAGE_TYPE,
  NO_ADDRESS,
  OP,
  SERVER_PORT,
} from "../../../fetch-answer/dhcp/codec.js";
import type { AddressedLink } from "../../../fetch-answer/discovery/links.js";
import { failure, messageOf } from "../../../schemas/diagnostic.js";
import { openDeviceSocket } from "../device-socket.js";
import { closeUdp } from "../service.js";
import { OPTION, type Options } from "./messages.js";

/** After each of two tries. dnsmasq pings an address for three seconds before it offers it. */
const OFFER_WAITS_MS = [1000, 3500];
const INFORM_WAITS_MS = [700, 1300];
const MOST_REPLIES = 16;
const LARGEST_MESSAGE = Buffer.of(1472 >> 8, 1472 & 0xff);

export interface ServerReply {
  server: string;
  message: DhcpMessage;
}

async function collect(
  link: AddressedLink,
  fields: Partial<DhcpMessage>,
  options: Options,
  waits: readonly number[],
): Promise<ServerReply[]> {
  const place = { device: link.name, port: CLIENT_PORT, isShared: true };
  const socket = await openDeviceSocket({ service: "the search for DHCP servers", ...place });
  const xid = randomInt(2 ** 32);
  const replies = new Map<string, ServerReply>();
  socket.on("message", (packet, sender) => {
    const message = decodeDhcp(packet);
    if (message?.op !== OP.reply || message.xid !== xid || replies.size >= MOST_REPLIES) return;
    const server = addressOption(message, OPTION.serverId) ?? sender.address;
    // A proxy may run on the same machine as the server that gives addresses.
    replies.set(`${server} ${message.options.has(OPTION.subnetMask)}`, { server, message });
  });
  // Switches that snoop on DHCP drop a request whose MAC is not the sender's own.
  const request = encodeDhcp({ op: OP.request, xid, chaddr: link.mac, ...fields, options: new Map(options) });
  try {
    for (const wait of waits) {
      await new Promise<void>((resolve, reject) =>
        socket.send(request, SERVER_PORT, BROADCAST_ADDRESS, (thrown) => (thrown ? reject(thrown) : resolve())),
      );
      await sleep(wait);
    }
  } catch (thrown) {
    throw failure(
      "cannot-send",
      `cannot ask for DHCP servers on ${link.name}: ${messageOf(thrown)}`,
      "bring the interface up",
    );
  } finally {
    await closeUdp(socket);
  }
  return [...replies.values()];
}

/** Each server's offer of an address. None is taken up, so no lease comes of it. */
export async function collectOffers(link: AddressedLink): Promise<ServerReply[]> {
  const options: Options = [[OPTION.messageType, Buffer.of(MESSAGE_TYPE.discover)]];
  const replies = await collect(link, { flags: BROADCAST_FLAG }, options, OFFER_WAITS_MS);
  return replies.filter(({ message }) => message.yiaddr !== NO_ADDRESS);
}

/** Each server's values for these options. DHCPINFORM changes nothing on any server. */
export function collectOptions(link: AddressedLink, codes: readonly number[]): Promise<ServerReply[]> {
  const options: Options = [
    [OPTION.messageType, Buffer.of(MESSAGE_TYPE.inform)],
    [OPTION.parameterList, Buffer.from(codes)],
    [OPTION.maxMessageSize, LARGEST_MESSAGE],
  ];
  return collect(link, { ciaddr: link.address }, options, INFORM_WAITS_MS);
}
