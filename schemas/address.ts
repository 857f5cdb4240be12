// Stricter than address libraries, because the installer is: no zone id, no leading zeros, no short IPv4 forms.

export interface Address {
  family: 4 | 6;
  value: bigint;
}

export interface Cidr extends Address {
  prefix: number;
}

const OCTET = "(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);
const LONGEST_ADDRESS = 45;

export function addressBits({ family }: Address): number {
  return family === 4 ? 32 : 128;
}

function ipv4Number(text: string): number {
  return text.split(".").reduce((sum, octet) => sum * 256 + Number(octet), 0);
}

function parseIpv6(text: string): Address | undefined {
  const lastGroup = text.slice(text.lastIndexOf(":") + 1);
  const embedded = IPV4.test(lastGroup) && ipv4Number(lastGroup).toString(16).padStart(8, "0");
  const hex = embedded ? `${text.slice(0, -lastGroup.length)}${embedded.slice(0, 4)}:${embedded.slice(4)}` : text;
  const [head = [], tail, extra] = hex.split("::").map((half) => (half ? half.split(":") : []));
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...(tail ?? [])];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  return { family: 6, value: BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`) };
}

export function parseAddress(text: string): Address | undefined {
  if (text.length > LONGEST_ADDRESS) return undefined;
  return IPV4.test(text) ? { family: 4, value: BigInt(ipv4Number(text)) } : parseIpv6(text);
}

/** `ADDRESS/PREFIX`. An address alone is taken as a network of one host. */
export function parseCidr(text: string): Cidr | undefined {
  const [host = "", length, extra] = text.split("/", 3);
  const address = parseAddress(host);
  if (!address || extra !== undefined || (length !== undefined && !/^(?:0|[1-9]\d{0,2})$/.test(length)))
    return undefined;
  const prefix = length === undefined ? addressBits(address) : Number(length);
  return prefix <= addressBits(address) ? { family: address.family, value: address.value, prefix } : undefined;
}

/** The canonical spelling; for IPv6 that of RFC 5952. */
export function formatAddress({ family, value }: Address): string {
  if (family === 4) return [24, 16, 8, 0].map((shift) => (Number(value) >>> shift) & 255).join(".");
  if (value >> 32n === 0xffffn) return `::ffff:${formatAddress({ family: 4, value: value & 0xffffffffn })}`;
  const groups = Array.from({ length: 8 }, (_, index) => ((value >> BigInt(112 - 16 * index)) & 0xffffn).toString(16));
  const padded = `:${groups.join(":")}:`;
  const longest = (padded.match(/:(?:0:){2,}/g) ?? []).reduce(
    (best, run) => (run.length > best.length ? run : best),
    "",
  );
  return (longest ? padded.replace(longest, "::") : padded).replace(/^:(?!:)|(?<!:):$/g, "");
}

export function formatCidr(cidr: Cidr): string {
  return `${formatAddress(cidr)}/${cidr.prefix}`;
}

/** The lowest and highest address of a network: for IPv4, its own and its broadcast address. */
export function cidrRange(cidr: Cidr): { first: bigint; last: bigint } {
  const hostMask = (1n << BigInt(addressBits(cidr) - cidr.prefix)) - 1n;
  return { first: cidr.value & ~hostMask, last: cidr.value | hostMask };
}

export function cidrContains(cidr: Cidr, address: Address): boolean {
  const { first, last } = cidrRange(cidr);
  return address.family === cidr.family && first <= address.value && address.value <= last;
}
