// What a site announces, from its settings and state.
import { formatAddress } from "../../schemas/address.js";
import { type Diagnostic, error, Failure, warning } from "../../schemas/diagnostic.js";
import { deriveToken } from "../access/tokens.js";
import type { Origin } from "../answering/decide.js";
import type { Services, Workspace } from "../services.js";
import type { Site } from "../site/site.js";
import type { Announcement, BootServer } from "./announcement.js";
import { placeInSettings } from "./check.js";
import { checkAnnouncedUrl, type DiscoveryTarget, formatDiscoveryConfig, parseDomain } from "./config/formats.js";
import { findLink } from "./interface.js";
import { DEFAULT_HTTP_PORT } from "./settings.js";

const TOKEN_NAME = "discovery";

/** The server as machines on the network of `address` reach it. */
export function originAt({ origin, listen, site }: Services, address: string): Origin {
  if (site().settings.server?.url || !["0.0.0.0", "::"].includes(listen.host)) return origin;
  return { ...origin, url: `${new URL(origin.url).protocol}//${address}:${listen.port}` };
}

/** `/answer`, with a token if the settings ask for one. */
export async function answerPath({ site, store, signer }: Workspace): Promise<string> {
  const isShown = site().settings.discovery?.["announce-token"];
  return isShown ? `/answer/${await deriveToken(store.db, signer, TOKEN_NAME)}` : "/answer";
}

export function announcementOf(site: Site, origin: Origin, path: string, boot: BootServer | undefined): Announcement {
  const url = origin.url + path;
  checkAnnouncedUrl(url);
  return { url, fingerprint: origin.fingerprint, domain: parseDomain(site.settings.discovery?.domain ?? ""), boot };
}

/** Where the site serves boot files, if it does. It must run on the server's machine unless `address` is set. */
export async function findBootServer(site: Site, mustBeHere: boolean): Promise<BootServer | undefined> {
  const { netboot } = site.settings;
  if (!netboot) return undefined;
  const port = netboot["http-port"] ?? DEFAULT_HTTP_PORT;
  if (netboot.address && !mustBeHere) return { address: netboot.address, port };
  const { address } = await findLink(netboot.interface, (subnet) => formatAddress(subnet) === netboot.address);
  if ((netboot.address ?? address) === address) return { address, port };
  const problem = error(
    "invalid-value",
    ["netboot", "address"],
    `${netboot.interface} does not have this address`,
    `write ${address}, or leave it out`,
  );
  throw new Failure(placeInSettings(site, [problem]));
}

/** Settings that make the admin's own DHCP or DNS server lead installers to this site. */
export async function discoveryConfig(
  workspace: Workspace,
  target: DiscoveryTarget,
  overrides: { origin?: Origin | undefined; domain?: string | undefined } = {},
): Promise<string> {
  const site = workspace.site();
  const boot = await findBootServer(site, false);
  const announcement = announcementOf(site, overrides.origin ?? workspace.origin, await answerPath(workspace), boot);
  return formatDiscoveryConfig(target, { ...announcement, domain: overrides.domain ?? announcement.domain });
}

/** What to say beside printed settings. `isGiven` tells that the admin chose `url`. */
export function discoveryCaveats({ settings, policy }: Site, url: string, isGiven: boolean): Diagnostic[] {
  const found: Diagnostic[] = [];
  if (!isGiven && !settings.server?.url)
    found.push(
      warning(
        "url-guessed",
        [],
        `the settings name no URL, so this assumes that machines reach ${url}`,
        "set `url` under [server], or pass --url",
      ),
    );
  if (policy.requireToken && !settings.discovery?.["announce-token"])
    found.push(
      warning(
        "token-not-announced",
        [],
        "a token is required and this URL has none, so it serves only ISOs of 9.2 or later that carry one",
        "set `announce-token = true` under [discovery] to show a token to everyone on that network",
      ),
    );
  return found;
}
