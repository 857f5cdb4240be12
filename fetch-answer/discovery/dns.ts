import { failure } from "../../schemas/diagnostic.js";
import type { Discovery } from "./advertisement.js";
import { type ResolverSettings, readResolvConf } from "./resolv-conf.js";
import { lookUpTxt } from "./txt.js";

export const URL_RECORD = "proxmox-auto-installer";
export const FINGERPRINT_RECORD = "proxmox-auto-installer-cert-fingerprint";

/**
 * The one record that has the expected look. A name may also hold unrelated text, such as a wildcard's SPF record.
 * Resolvers shuffle records, so taking the first of several would be a guess.
 */
function onlyRecord(name: string, records: readonly string[], look: RegExp): string | undefined {
  const candidates = new Set(records.filter((record) => look.test(record)));
  if (candidates.size > 1)
    throw failure("ambiguous-dns-record", `${name} has ${candidates.size} different TXT records`, "keep one of them");
  return [...candidates][0];
}

/**
 * The TXT records under the first search domain that has a URL. The fingerprint comes from that domain alone,
 * and is not looked up if the caller is already `pinned`.
 */
export async function discoverByDns(settings: ResolverSettings = readResolvConf(), pinned = false): Promise<Discovery> {
  if (settings.servers.length === 0) return { notes: ["/etc/resolv.conf names no DNS server"] };
  if (settings.domains.length === 0) return { notes: ["/etc/resolv.conf names no search domain"] };
  const notes: string[] = [];
  // All at once, so that a dead resolver costs one timeout and not one for each domain.
  const lookUps = settings.domains.map((domain) => ({
    domain,
    result: lookUpTxt(`${URL_RECORD}.${domain}`, settings),
  }));
  for (const { domain, result } of lookUps) {
    const name = `${URL_RECORD}.${domain}`;
    const urls = await result;
    if ("unknown" in urls) {
      notes.push(`cannot look up ${name} (${urls.unknown})`);
      continue;
    }
    const url = onlyRecord(name, urls.records, /^https?:\/\//i);
    if (!url) {
      notes.push(`${name} has no TXT record${urls.records.length > 0 ? " that starts with http:// or https://" : ""}`);
      continue;
    }
    const found = { url, source: `the TXT record ${name}` };
    if (pinned) return { found, notes };
    const pinName = `${FINGERPRINT_RECORD}.${domain}`;
    const pins = await lookUpTxt(pinName, settings);
    if ("records" in pins) {
      // Any text but `KEY=VALUE` counts, so that a mistyped fingerprint is an error and not the end of pinning.
      return { found: { ...found, fingerprint: onlyRecord(pinName, pins.records, /^(?![\w-]+=)./) }, notes };
    }
    notes.push(`cannot look up ${pinName} (${pins.unknown})`);
    // Nor may a lost reply end it. Plain HTTP has no pin to lose.
    return { found: /^http:/i.test(url) ? found : undefined, notes };
  }
  return { notes };
}
