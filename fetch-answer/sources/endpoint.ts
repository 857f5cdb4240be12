// Which server to ask, and with which pin.
import { error, failure } from "../../schemas/diagnostic.js";
import { FINGERPRINT_HINT, parseFingerprint } from "../../schemas/fingerprint.js";
import type { Advertisement } from "../discovery/advertisement.js";
import { parseHttpUrl } from "../http/url.js";
import type { KernelArguments } from "../kernel-arguments.js";
import type { Log } from "../log.js";
import { NotYet } from "../retry.js";

/** What the mode file or the arguments say; `source` tells which. */
export interface HttpSettings {
  url?: string | undefined;
  fingerprint?: string | undefined;
  token?: string | undefined;
  source: string;
}

export interface Endpoint {
  url: URL;
  fingerprint?: string | undefined;
  /** Where the URL and the pin came from, for people. */
  description: string;
}

const KERNEL = "the kernel command line";

export function checkedFingerprint(text: string, source: string): string {
  const fingerprint = parseFingerprint(text);
  if (fingerprint) return fingerprint;
  throw failure("invalid-fingerprint", `the fingerprint from ${source} is not a SHA-256 fingerprint`, FINGERPRINT_HINT);
}

/** The pin is the ISO's, or else that of the URL's own source: a third party cannot vouch for another's URL. */
function toEndpoint(found: Advertisement, settings: HttpSettings): Endpoint {
  const url = parseHttpUrl(found.url.trim(), found.source);
  const { fingerprint, source } = settings.fingerprint ? settings : found;
  if (!fingerprint) return { url, description: `URL from ${found.source}` };
  const description =
    source === found.source ? `URL and pin from ${source}` : `URL from ${found.source}, pin from ${source}`;
  return { url, fingerprint: checkedFingerprint(fingerprint, source), description };
}

/** The server that is known without asking the network, if any. */
export function configuredEndpoint(settings: HttpSettings, kernel: KernelArguments, log: Log): Endpoint | undefined {
  const usesKernel = !settings.url && Boolean(kernel.url);
  if (kernel.url && !usesKernel) log.warn(`ignoring proxmox-answer-url=: the URL from ${settings.source} comes first`);
  if (kernel.fingerprint && !usesKernel)
    log.warn("ignoring proxmox-answer-fingerprint=: it holds only for proxmox-answer-url=");
  else if (kernel.fingerprint && settings.fingerprint)
    log.warn(`ignoring proxmox-answer-fingerprint=: the pin from ${settings.source} comes first`);
  if (settings.url) return toEndpoint({ url: settings.url, source: settings.source }, settings);
  return kernel.url
    ? toEndpoint({ url: kernel.url, fingerprint: kernel.fingerprint, source: KERNEL }, settings)
    : undefined;
}

/** Asks DHCP, then DNS. They are loaded only now: most installers know their URL. */
export async function discoveredEndpoint(settings: HttpSettings): Promise<Endpoint> {
  const dhcp = await (await import("../discovery/dhcp.js")).discoverByDhcp();
  if (dhcp.found) return toEndpoint(dhcp.found, settings);
  const dns = await (await import("../discovery/dns.js")).discoverByDns(undefined, Boolean(settings.fingerprint));
  if (dns.found) return toEndpoint(dns.found, settings);
  const message = `found no answer server: ${[...dhcp.notes, ...dns.notes].join("; ")}`;
  const hint =
    "set DHCP option 250 or the TXT record, add proxmox-answer-url=URL to the kernel command line, or use `prepare-iso --url`";
  throw new NotYet([error("no-answer-server", [], message, hint)]);
}
