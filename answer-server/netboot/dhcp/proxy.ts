// Proxy DHCP: tells firmware what to boot, and leaves addresses to the network's own server. Pure.
import {
  addressOption,
  CLIENT_PORT,
  type DhcpMessage,
  MESSAGE_TYPE,
  messageType,
  NO_ADDRESS,
} from "../../../fetch-answer/dhcp/codec.js";
import type { Announcement } from "../announcement.js";
import { chooseBootFile } from "./boot-file.js";
import { answerOptions, echoed, OPTION, type Options, type Reply, replyTo, wantsOption } from "./messages.js";

/** Where PXE firmware asks a proxy for the file, once it has an address. */
export const BOOT_SERVER_PORT = 4011;
/** PXE's discovery control with bit 3: load the named file, and look for no boot server. */
const BOOT_AT_ONCE = Buffer.of(6, 1, 8, 255);

function bootReply(request: DhcpMessage, type: number, server: string, { boot }: Announcement): Reply | undefined {
  const chosen = chooseBootFile(request, boot);
  if (!chosen || !boot) return undefined;
  const options: Options = [
    [OPTION.vendorClass, Buffer.from(chosen.client === "uefi-http" ? "HTTPClient" : "PXEClient")],
    ...echoed(request, OPTION.machineId),
  ];
  // Some UEFI firmware ignores an offer that has this option. Without it, all of them come to the boot server's port.
  if (chosen.client === "bios" || chosen.client === "ipxe") options.push([OPTION.vendorOptions, BOOT_AT_ONCE]);
  return replyTo(request, type, server, { siaddr: boot.address, file: chosen.file }, options);
}

/** For a broadcast to port 67. */
export function answerAsProxy(request: DhcpMessage, server: string, announcement: Announcement): Reply | undefined {
  if (request.giaddr !== NO_ADDRESS) return undefined;
  const type = messageType(request);
  if (type === MESSAGE_TYPE.discover) return bootReply(request, MESSAGE_TYPE.offer, server, announcement);
  // dhclient takes options from the server of its address alone, but our agent asks everyone for them.
  if (type !== MESSAGE_TYPE.inform || !wantsOption(request, OPTION.answerUrl)) return undefined;
  return replyTo(request, MESSAGE_TYPE.ack, server, { ciaddr: request.ciaddr }, answerOptions(request, announcement));
}

/** For a request to the boot server's port. */
export function answerAsBootServer(
  request: DhcpMessage,
  sender: { address: string; port: number },
  server: string,
  announcement: Announcement,
): Reply | undefined {
  const type = messageType(request);
  if (type !== MESSAGE_TYPE.request && type !== MESSAGE_TYPE.inform) return undefined;
  if ((addressOption(request, OPTION.serverId) ?? server) !== server) return undefined;
  if (sender.port !== CLIENT_PORT && sender.port !== BOOT_SERVER_PORT) return undefined;
  const reply = bootReply(request, MESSAGE_TYPE.ack, server, announcement);
  return reply && { message: { ...reply.message, ciaddr: request.ciaddr }, address: sender.address, port: sender.port };
}
