import { OPTION } from "../../fetch-answer/dhcp/codec.js";
import { FINGERPRINT_RECORD, URL_RECORD } from "../../fetch-answer/discovery/dns.js";

/** Where boot files are: TFTP on its standard port and plain HTTP on `port`, both at `address`. */
export interface BootServer {
  address: string;
  port: number;
}

/** What machines are told, by our DHCP and DNS or by the admin's own. */
export interface Announcement {
  /** Where installers post for their answer. */
  url: string;
  /** Absent when the server has no TLS. */
  fingerprint?: string | undefined;
  /** The search domain that holds the TXT records. */
  domain?: string | undefined;
  boot?: BootServer | undefined;
}

/** The names under which iPXE is served, whatever its files are called on disk. */
export const LOADERS = { bios: "ipxe-bios.kpxe", uefi: "ipxe-uefi.efi" } as const;
export const FIRST_SCRIPT = "boot.ipxe";
/** Of one DHCP option, and of one string in a TXT record. The stock installer cannot join several. */
export const LONGEST_VALUE = 255;

export function bootUrl({ address, port }: BootServer, file: string): string {
  return `http://${address}${port === 80 ? "" : `:${port}`}/${file}`;
}

/** Each record's name, with no final dot, and its text. */
export function txtRecords({ url, fingerprint }: Announcement, domain: string): [name: string, text: string][] {
  const records: [string, string][] = [[`${URL_RECORD}.${domain}`, url]];
  if (fingerprint) records.push([`${FINGERPRINT_RECORD}.${domain}`, fingerprint]);
  return records;
}

/** Options 250 and 251, under the names that the installer's dhclient gives them. */
export function dhcpOptions({ url, fingerprint }: Announcement): { code: number; name: string; value: string }[] {
  return [
    { code: OPTION.answerUrl, name: "proxmox-auto-installer-manifest-url", value: url },
    ...(fingerprint
      ? [{ code: OPTION.answerFingerprint, name: "proxmox-auto-installer-cert-fingerprint", value: fingerprint }]
      : []),
  ];
}
