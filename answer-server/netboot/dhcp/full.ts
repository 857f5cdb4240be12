// The decisions of a DHCP server (RFC 2131, section 4.3) for one subnet.
import {
  addressOption,
  BROADCAST_FLAG,
  type DhcpMessage,
  MESSAGE_TYPE,
  messageType,
  NO_ADDRESS,
  SERVER_PORT,
} from "../../../fetch-answer/dhcp/codec.js";
import { type Cidr, cidrContains, cidrRange, formatAddress, parseAddress } from "../../../schemas/address.js";
import type { Announcement } from "../announcement.js";
import { chooseBootFile } from "./boot-file.js";
import type { Leases } from "./leases.js";
import { addressBytes, answerOptions, OPTION, type Options, type Reply, replyTo } from "./messages.js";

export interface Subnet {
  /** This server's address there. */
  server: string;
  cidr: Cidr;
  gateway?: string | undefined;
  nameServer?: string | undefined;
  leaseSeconds: number;
}

function isInside({ cidr }: Subnet, text: string): boolean {
  const address = parseAddress(text);
  return address !== undefined && cidrContains(cidr, address);
}

function networkOptions({ cidr, gateway, nameServer }: Subnet, { domain }: Announcement): Options {
  const mask = cidrRange({ family: 4, value: 0xffffffffn, prefix: cidr.prefix }).first;
  const options: Options = [
    [OPTION.subnetMask, addressBytes(formatAddress({ family: 4, value: mask }))],
    [OPTION.router, addressBytes(gateway)],
    [OPTION.nameServer, addressBytes(nameServer)],
    [OPTION.domainName, Buffer.from(domain ?? "")],
  ];
  return options.filter(([, value]) => value.length > 0);
}

/** An offer or acknowledgement. With no `address`, it answers DHCPINFORM and names no lease time. */
function grant(
  request: DhcpMessage,
  type: number,
  subnet: Subnet,
  announcement: Announcement,
  address?: string,
): Reply {
  const boot = chooseBootFile(request, announcement.boot);
  const leaseTime = Buffer.alloc(4);
  leaseTime.writeUInt32BE(subnet.leaseSeconds);
  const options: Options = address ? [[OPTION.leaseTime, leaseTime]] : [];
  options.push(...networkOptions(subnet, announcement), ...answerOptions(request, announcement));
  // "PXEClient" is never sent back: it would make the firmware look for a boot server on port 4011.
  if (boot?.client === "uefi-http") options.push([OPTION.vendorClass, Buffer.from("HTTPClient")]);
  const fields = {
    yiaddr: address ?? NO_ADDRESS,
    ciaddr: type === MESSAGE_TYPE.ack ? request.ciaddr : NO_ADDRESS,
    ...(boot && announcement.boot ? { siaddr: announcement.boot.address, file: boot.file } : {}),
  };
  const reply = replyTo(request, type, subnet.server, fields, options);
  return isInside(subnet, fields.ciaddr) ? { ...reply, address: fields.ciaddr } : reply;
}

async function answerRequest(
  request: DhcpMessage,
  subnet: Subnet,
  announcement: Announcement,
  leases: Leases,
): Promise<Reply | undefined> {
  const address = addressOption(request, OPTION.requestedAddress) ?? request.ciaddr;
  if (address === NO_ADDRESS) return undefined;
  if (await leases.bind(request.chaddr, address, subnet.leaseSeconds))
    return grant(request, MESSAGE_TYPE.ack, subnet, announcement, address);
  const isOursToJudge = request.options.has(OPTION.serverId) || leases.covers(address) || !isInside(subnet, address);
  if (!isOursToJudge) return undefined;
  const reason: Options = [[OPTION.message, Buffer.from("this address is not leased to you")]];
  return replyTo(request, MESSAGE_TYPE.nak, subnet.server, { flags: request.flags | BROADCAST_FLAG }, reason);
}

async function decide(
  request: DhcpMessage,
  subnet: Subnet,
  announcement: Announcement,
  leases: Leases,
): Promise<Reply | undefined> {
  switch (messageType(request)) {
    case MESSAGE_TYPE.discover: {
      const address = await leases.offer(request.chaddr);
      return address ? grant(request, MESSAGE_TYPE.offer, subnet, announcement, address) : undefined;
    }
    case MESSAGE_TYPE.request:
      return answerRequest(request, subnet, announcement, leases);
    case MESSAGE_TYPE.inform:
      return isInside(subnet, request.ciaddr) ? grant(request, MESSAGE_TYPE.ack, subnet, announcement) : undefined;
    case MESSAGE_TYPE.decline:
      await leases.decline(request.chaddr, addressOption(request, OPTION.requestedAddress) ?? NO_ADDRESS);
      return undefined;
    case MESSAGE_TYPE.release:
      await leases.release(request.chaddr, request.ciaddr);
      return undefined;
    default:
      return undefined;
  }
}

/** Clients are known by MAC: on one machine, the firmware, iPXE and the installer each send another client id. */
export async function answerAsServer(
  request: DhcpMessage,
  subnet: Subnet,
  announcement: Announcement,
  leases: Leases,
): Promise<Reply | undefined> {
  // Our own offer is left to run out, as the other server may share our database and be confirming that very lease.
  if (request.options.has(OPTION.serverId) && addressOption(request, OPTION.serverId) !== subnet.server)
    return undefined;
  const isRelayed = request.giaddr !== NO_ADDRESS;
  if (isRelayed && !isInside(subnet, request.giaddr)) return undefined;
  const reply = await decide(request, subnet, announcement, leases);
  return reply && isRelayed ? { ...reply, address: request.giaddr, port: SERVER_PORT } : reply;
}
