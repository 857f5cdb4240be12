// What full and proxy DHCP share: option codes, and how a reply is made and addressed.
import {
  BROADCAST_ADDRESS,
  CLIENT_PORT,
  OPTION as COMMON_OPTION,
  type DhcpMessage,
  NO_ADDRESS,
  OP,
} from "../../../fetch-answer/dhcp/codec.js";
import { type Announcement, dhcpOptions } from "../announcement.js";

export const OPTION = {
  ...COMMON_OPTION,
  subnetMask: 1,
  router: 3,
  nameServer: 6,
  domainName: 15,
  vendorOptions: 43,
  requestedAddress: 50,
  leaseTime: 51,
  message: 56,
  vendorClass: 60,
  clientId: 61,
  bootFile: 67,
  userClass: 77,
  relayInformation: 82,
  architecture: 93,
  machineId: 97,
  domainSearch: 119,
  ipxeFeatures: 175,
} as const;

export type Options = [code: number, value: Buffer][];

export interface Reply {
  message: DhcpMessage;
  address: string;
  port: number;
}

const LONGEST_ECHO = 255;

export function addressBytes(address: string | undefined): Buffer {
  return Buffer.from(address?.split(".").map(Number) ?? []);
}

export function wantsOption({ options }: DhcpMessage, code: number): boolean {
  return options.get(OPTION.parameterList)?.includes(code) ?? false;
}

/** Only for a client that asks: they may hold a token, and some boot ROMs have no room for them. */
export function answerOptions(request: DhcpMessage, announcement: Announcement): Options {
  return dhcpOptions(announcement)
    .filter(({ code }) => wantsOption(request, code))
    .map(({ code, value }) => [code, Buffer.from(value)]);
}

export function echoed(request: DhcpMessage, code: number): Options {
  const value = request.options.get(code);
  return value && value.length <= LONGEST_ECHO ? [[code, value]] : [];
}

/** A reply by broadcast: a unicast to a client with no address would need a raw socket. */
export function replyTo(
  request: DhcpMessage,
  type: number,
  server: string,
  fields: Partial<DhcpMessage>,
  options: Options,
): Reply {
  const { xid, flags, giaddr, chaddr } = request;
  const blank = { hops: 0, secs: 0, ciaddr: NO_ADDRESS, yiaddr: NO_ADDRESS, siaddr: NO_ADDRESS, sname: "", file: "" };
  const all = new Map([
    [OPTION.messageType, Buffer.of(type)],
    [OPTION.serverId, addressBytes(server)],
    ...options,
    ...echoed(request, OPTION.clientId),
    ...echoed(request, OPTION.relayInformation),
  ]);
  const message = { ...blank, op: OP.reply, xid, flags, giaddr, chaddr, ...fields, options: all };
  return { message, address: BROADCAST_ADDRESS, port: CLIENT_PORT };
}
