// Decides which known machine a request comes from. Pure: the caller supplies the candidates.
import { hash } from "node:crypto";

export interface Nic {
  link: string;
  mac: string;
}

/** What a request says of who sent it, with fillers left out. Values are in lower case. */
export interface Identity {
  uuid?: string;
  serial?: string;
  board?: string;
  /** NICs on USB are left out, unless there is no other: a BMC's has the same MAC in every machine of a make. */
  macs: readonly string[];
}

const FILLER_WORDS =
  /filled|o\.?e\.?m\b|default|not ?(specified|applicable|available|present|settable|set|defined)|serial|unknown|invalid|empty|^(none|null|n\/?a|tbd|string|undefined|unset)$/;
const FILLER_DIGITS = /^(0?123456\d*[a-z]*|9876543210?|sys1234567890|bsn12345678901234567)$/;
const FILLER_UUIDS = new Set([
  "03000200-0400-0500-0006-000700080009",
  "00020003-0004-0005-0006-000700080009",
  "12345678-1234-5678-90ab-cddeefaabbcc",
  "78563412-3412-7856-90ab-cddeefaabbcc",
  "01234567-89ab-cdef-0123-456789abcdef",
  "00010203-0405-0607-0809-0a0b0c0d0e0f",
  // Dell's, on a board with no service tag.
  "4c4c4544-0000-2010-8020-80c04f202020",
  "44454c4c-0000-1020-8020-80c04f202020",
]);
/** Names that udev and vendors give to NICs on USB. */
const USB_LINK = /^(enx[0-9a-f]{12}|usb\d+|idrac|bmc\w*|en\w*s\d+(f\d+)?u\d\w*)$/;
const FILLER_MACS = new Set(["00:00:00:00:00:00", "ff:ff:ff:ff:ff:ff", "be:3a:f2:b6:05:9f", "b0:3a:f2:b6:05:9f"]);

/** A DMI value in lower case, or nothing if it is empty, a vendor's filler or on the site's list to ignore. */
export function tellingValue(value: string | undefined, ignored: ReadonlySet<string>): string | undefined {
  const text = value?.trim().toLowerCase() ?? "";
  const characters = text.replace(/[^a-z0-9]/g, "");
  const filler =
    /^(.)?\1*$/.test(characters) || FILLER_DIGITS.test(characters) || FILLER_WORDS.test(text) || FILLER_UUIDS.has(text);
  return filler || ignored.has(text) ? undefined : text;
}

/** The NICs that can stand for a machine and carry its management address. */
export function ownNics(nics: readonly Nic[], ignored: ReadonlySet<string>): Nic[] {
  const real = nics.filter(({ mac }) => !FILLER_MACS.has(mac) && !ignored.has(mac));
  const builtIn = real.filter(({ link }) => !USB_LINK.test(link));
  return builtIn.length > 0 ? builtIn : real;
}

const DMI_KINDS = ["uuid", "serial", "board"] as const;

export function listIdentifiers(identity: Identity): string[] {
  const identifiers: string[] = [];
  for (const kind of DMI_KINDS) if (identity[kind]) identifiers.push(`${kind}:${identity[kind]}`);
  for (const mac of identity.macs.toSorted()) if (identifiers.at(-1) !== `mac:${mac}`) identifiers.push(`mac:${mac}`);
  return identifiers;
}

export function signatureOf(identity: Identity): string {
  return hash("sha256", listIdentifiers(identity).join("\n"), "base64url").slice(0, 24);
}

export interface Candidate {
  identity: Identity;
  /** When and from where it last asked. */
  lastSeen: number;
  source: string;
}

/** Nobody replaces a NIC and boots again faster than this. */
const SWAP_TIME_MS = 5 * 60_000;

/**
 * How many identifiers say that `asking` is `known`, or 0 if it is another machine.
 * Identifiers in `shared` have been seen on two machines, and count for nothing.
 */
export function likeness(asking: Candidate, known: Candidate, shared: ReadonlySet<string>): number {
  const [a, b] = [asking.identity, known.identity];
  const differs = (kind: (typeof DMI_KINDS)[number]): boolean => Boolean(a[kind] && b[kind] && a[kind] !== b[kind]);
  if (differs("uuid") || differs("serial")) return 0;

  const sameDmi = DMI_KINDS.filter((kind) => a[kind] && a[kind] === b[kind] && !shared.has(`${kind}:${a[kind]}`));
  const sameMacs = a.macs.filter((mac) => b.macs.includes(mac) && !shared.has(`mac:${mac}`));
  // Another board is another machine that was given this one's NIC, unless the system's own identifiers stayed.
  if (differs("board") && (sameDmi.length === 0 || sameMacs.length === 0)) return 0;

  const justAsked = Math.abs(asking.lastSeen - known.lastSeen) < SWAP_TIME_MS;
  const replaced = Math.min(
    a.macs.filter((mac) => !b.macs.includes(mac)).length,
    b.macs.filter((mac) => !a.macs.includes(mac)).length,
  );
  // Two machines that boot side by side, and share an identifier that is on no list of fillers.
  if (justAsked && (replaced > 1 || (replaced === 1 && asking.source !== known.source))) return 0;
  if (sameMacs.length > 0) return sameDmi.length + sameMacs.length;
  return sameDmi.length > 1 || (sameDmi.includes("uuid") && replaced <= 1) ? sameDmi.length : 0;
}
