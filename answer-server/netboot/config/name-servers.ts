// Settings for other name servers. No value needs an escape: `formatDiscoveryConfig` has checked that.
import { failure } from "../../../schemas/diagnostic.js";
import { type Announcement, txtRecords } from "../announcement.js";

function zoneLines(announcement: Announcement): string[] {
  if (!announcement.domain) {
    throw failure(
      "no-domain",
      "TXT records need the search domain that your DHCP server gives to machines",
      "pass --domain, or set `domain` under [discovery] in answerback.toml",
    );
  }
  return txtRecords(announcement, announcement.domain).map(([name, text]) => `${name}. 300 IN TXT "${text}"`);
}

export function bind(announcement: Announcement): string[] {
  return [
    `; Add to the zone that holds ${announcement.domain}, raise its serial, and reload.`,
    ...zoneLines(announcement),
  ];
}

export function unbound(announcement: Announcement): string[] {
  return [
    "# Save as /etc/unbound/unbound.conf.d/answerback.conf, and reload Unbound.",
    "server:",
    ...zoneLines(announcement).map((line) => `  local-data: '${line}'`),
  ];
}
