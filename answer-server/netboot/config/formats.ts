import { failure } from "../../../schemas/diagnostic.js";
import { type Announcement, LONGEST_VALUE } from "../announcement.js";
import { dnsmasq, iscDhcpd, kea, routerOs } from "./dhcp-servers.js";
import { bind, unbound } from "./name-servers.js";

const FORMATS = { dnsmasq, kea, "isc-dhcpd": iscDhcpd, bind, unbound, routeros: routerOs };

export type DiscoveryTarget = keyof typeof FORMATS;
export const DISCOVERY_TARGETS = Object.keys(FORMATS) as DiscoveryTarget[];

/** With room for the longer record name in front. */
const DOMAIN = /^(?=.{1,213}$)[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?(\.[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?)*$/;
/** What needs no escape in any of the formats. */
const PLAIN_URL = /^https?:\/\/[\w.~:/@%+=[\]-]+$/;

export const DOMAIN_HINT = "write it like example.com";

export function parseDomain(text: string): string | undefined {
  return DOMAIN.exec(text.trim().toLowerCase().replace(/\.$/, ""))?.[0];
}

/** Refuses a URL that an installer would get cut short or changed. It is not quoted: it may hold a token. */
export function checkAnnouncedUrl(url: string): void {
  if (url.length > LONGEST_VALUE)
    throw failure(
      "url-too-long",
      `the answer URL has ${url.length} characters, and discovery carries ${LONGEST_VALUE}`,
      "use a shorter host name",
    );
  if (!PLAIN_URL.test(url))
    throw failure(
      "url-not-plain",
      "the answer URL holds a space, a quote or another special character",
      "check the server's URL and the token",
    );
}

/** Settings that make the admin's own DHCP or DNS server say what `announcement` says. */
export function formatDiscoveryConfig(target: DiscoveryTarget, announcement: Announcement): string {
  checkAnnouncedUrl(announcement.url);
  const domain = announcement.domain === undefined ? undefined : parseDomain(announcement.domain);
  if (announcement.domain !== undefined && !domain)
    throw failure("invalid-domain", "this is no domain name", DOMAIN_HINT);
  return `${FORMATS[target]({ ...announcement, domain }).join("\n")}\n`;
}
