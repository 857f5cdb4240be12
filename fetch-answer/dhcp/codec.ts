// DHCP messages (RFC 2131). The `dhcp` package reads and writes the fixed fields. Options are framed here, as bytes:
// the package loses its place after a pad byte, trusts no length field, and cuts values at 255 bytes.
/// <reference path="./protocol.d.ts" />
import protocol from "dhcp/lib/protocol.js";

export const SERVER_PORT = 67;
export const CLIENT_PORT = 68;
export const NO_ADDRESS = "0.0.0.0";
export const BROADCAST_ADDRESS = "255.255.255.255";
export const BROADCAST_FLAG = 0x8000;

export const OP = { request: 1, reply: 2 } as const;
export const MESSAGE_TYPE = {
  discover: 1,
  offer: 2,
  request: 3,
  decline: 4,
  ack: 5,
  nak: 6,
  release: 7,
  inform: 8,
} as const;
export const OPTION = {
  overload: 52,
  messageType: 53,
  serverId: 54,
  parameterList: 55,
  maxMessageSize: 57,
  answerUrl: 250,
  answerFingerprint: 251,
} as const;

export interface DhcpMessage {
  op: number;
  hops: number;
  xid: number;
  secs: number;
  flags: number;
  ciaddr: string;
  yiaddr: string;
  siaddr: string;
  giaddr: string;
  /** In lower case, with colons. */
  chaddr: string;
  sname: string;
  file: string;
  /** By code, written in the map's order. */
  options: Map<number, Buffer>;
}

const ETHERNET = { htype: 1, hlen: 6 };
const MAGIC_COOKIE = 0x63825363;
const SNAME_START = 44;
const FILE_START = 108;
const COOKIE_START = 236;
const OPTIONS_START = 240;
/** Relays may drop anything shorter than a BOOTP message. */
const MIN_LENGTH = 300;
const MAX_OPTION_LENGTH = 255;
const PAD = 0;
const END = 255;
const OVERLOAD = { file: 1, sname: 2 };

/** Adds the options of one field to `parts`. False if one runs past the field's end. */
function readOptions(field: Buffer, parts: Map<number, Buffer[]>): boolean {
  for (let offset = 0; offset < field.length; ) {
    const code = field[offset++] ?? END;
    if (code === END) break;
    if (code === PAD) continue;
    const length = field[offset++];
    if (length === undefined || offset + length > field.length) return false;
    const values = parts.get(code) ?? [];
    values.push(field.subarray(offset, offset + length));
    parts.set(code, values);
    offset += length;
  }
  return true;
}

/** Never throws: anything but a well-formed message for Ethernet gives `undefined`. Split options are joined. */
export function decodeDhcp(packet: Buffer): DhcpMessage | undefined {
  if (packet.length < OPTIONS_START || packet[1] !== ETHERNET.htype || packet[2] !== ETHERNET.hlen) return undefined;
  const { htype: _type, hlen: _length, magicCookie, ...header } = protocol.parse(packet.subarray(0, OPTIONS_START));
  const parts = new Map<number, Buffer[]>();
  if (magicCookie !== MAGIC_COOKIE || !readOptions(packet.subarray(OPTIONS_START), parts)) return undefined;
  const overload = parts.get(OPTION.overload)?.[0]?.[0] ?? 0;
  if (overload & OVERLOAD.file && !readOptions(packet.subarray(FILE_START, COOKIE_START), parts)) return undefined;
  if (overload & OVERLOAD.sname && !readOptions(packet.subarray(SNAME_START, FILE_START), parts)) return undefined;
  parts.delete(OPTION.overload);
  return {
    ...header,
    chaddr: header.chaddr.toLowerCase().replaceAll("-", ":"),
    file: overload & OVERLOAD.file ? "" : header.file,
    sname: overload & OVERLOAD.sname ? "" : header.sname,
    options: new Map([...parts].map(([code, values]) => [code, Buffer.concat(values)])),
  };
}

/** A long value goes in several options of the same code (RFC 3396). */
function writeOption([code, value]: [number, Buffer]): Buffer[] {
  const pieces: Buffer[] = [];
  for (let offset = 0; offset === 0 || offset < value.length; offset += MAX_OPTION_LENGTH) {
    const piece = value.subarray(offset, offset + MAX_OPTION_LENGTH);
    pieces.push(Buffer.of(code, piece.length), piece);
  }
  return pieces;
}

/** Fields that are left out are zero. Throws if `file` or `sname` does not fit, where the package would cut it. */
export function encodeDhcp(
  message: Pick<DhcpMessage, "op" | "xid" | "chaddr" | "options"> & Partial<DhcpMessage>,
): Buffer {
  const { file = "", sname = "" } = message;
  if (Buffer.byteLength(file) >= COOKIE_START - FILE_START)
    throw new RangeError("a boot file name is at most 127 bytes");
  if (Buffer.byteLength(sname) >= FILE_START - SNAME_START) throw new RangeError("a server name is at most 63 bytes");
  const addresses = { ciaddr: NO_ADDRESS, yiaddr: NO_ADDRESS, siaddr: NO_ADDRESS, giaddr: NO_ADDRESS };
  const header = protocol.format({
    ...ETHERNET,
    hops: 0,
    secs: 0,
    flags: 0,
    ...addresses,
    ...message,
    file,
    sname,
    options: {},
  });
  const packet = Buffer.concat([
    header._data.subarray(0, OPTIONS_START),
    ...[...message.options].flatMap(writeOption),
    Buffer.of(END),
  ]);
  return Buffer.concat([packet], Math.max(packet.length, MIN_LENGTH));
}

export function messageType({ options }: DhcpMessage): number | undefined {
  return options.get(OPTION.messageType)?.[0];
}

/** Without the NUL that Windows servers and some firmware put at the end. */
export function textOption({ options }: DhcpMessage, code: number): string | undefined {
  return options.get(code)?.toString().split("\0")[0] || undefined;
}

export function addressOption({ options }: DhcpMessage, code: number): string | undefined {
  const value = options.get(code);
  return value?.length === 4 ? value.join(".") : undefined;
}
