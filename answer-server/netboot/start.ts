// Starts the listeners that the settings switch on.
import { cidrContains, cidrRange, formatAddress, formatCidr, parseAddress } from "../../schemas/address.js";
import { error, Failure, messageOf } from "../../schemas/diagnostic.js";
import { repeat, type Stop } from "../repeat.js";
import type { Services } from "../services.js";
import type { Settings } from "../site/settings.js";
import type { LeaseRange } from "../storage/leases.js";
import { announcementOf, answerPath, findBootServer, originAt } from "./announce.js";
import { type Announcement, type BootServer, txtRecords } from "./announcement.js";
import { startBootListener } from "./boot-listener.js";
import { parseLeaseRange, placeInSettings } from "./check.js";
import { openLeases } from "./dhcp/leases.js";
import { startDhcp, startProxyDhcp } from "./dhcp/listeners.js";
import { startDns } from "./dns.js";
import { findLink, type Link } from "./interface.js";
import { createLoaderReader } from "./loaders.js";
import { startTftp } from "./tftp.js";

const DNS_PORT = 53;
const TFTP_PORT = 69;
/** Longer than an installation, during which the installer may not renew. */
const DEFAULT_LEASE_MINUTES = 240;
const REFRESH_MS = 5000;

type DhcpSettings = NonNullable<NonNullable<Settings["discovery"]>["dhcp"]>;

function misfit(
  link: Link,
  range: LeaseRange,
  gateway: string | undefined,
): [key: string, message: string] | undefined {
  const { first, last } = cidrRange(link.subnet);
  const network = `${formatCidr({ ...link.subnet, value: first })}, the network of ${link.name}`;
  const router = parseAddress(gateway ?? link.address);
  if (range.first <= first || range.last >= last) return ["range", `the range is not among the hosts of ${network}`];
  if (range.first <= link.subnet.value && link.subnet.value <= range.last)
    return ["range", `the range holds this server's own address, ${formatAddress(link.subnet)}`];
  return router && cidrContains(link.subnet, router) ? undefined : ["gateway", `the gateway is not in ${network}`];
}

async function findDhcpLink({ site }: Services, settings: DhcpSettings, range: LeaseRange): Promise<Link> {
  const link = await findLink(settings.interface, (subnet) =>
    cidrContains(subnet, { family: 4, value: BigInt(range.first) }),
  );
  const problem = misfit(link, range, settings.gateway);
  if (!problem) return link;
  const [key, message] = problem;
  throw new Failure(
    placeInSettings(site(), [
      error("invalid-value", ["discovery", "dhcp", key], message, "correct it, or the interface"),
    ]),
  );
}

async function startDiscovery(services: Services, boot: BootServer | undefined, stops: Stop[]): Promise<void> {
  const { site, store, log } = services;
  const { dhcp, dns, "proxy-dhcp": proxy } = site().settings.discovery ?? {};

  /** Packets are answered from a copy, which follows an edited domain or URL and a revoked token. */
  async function follow(link: Link): Promise<() => Announcement> {
    const read = async (): Promise<Announcement> =>
      announcementOf(site(), originAt(services, link.address), await answerPath(services), boot);
    let current = await read();
    const refresh = async (): Promise<void> => {
      current = await read();
    };
    stops.push(
      repeat(REFRESH_MS, refresh, (thrown) =>
        log.error({ cause: messageOf(thrown) }, "discovery keeps its last announcement"),
      ),
    );
    return () => current;
  }

  const dnsLink = dns && (await findLink(dns.interface));
  if (dnsLink) {
    const announcement = await follow(dnsLink);
    const records = (): Map<string, string> => new Map(txtRecords(announcement(), announcement().domain ?? "invalid"));
    stops.push((await startDns({ address: dnsLink.address, port: DNS_PORT, records, log })).close);
    log.info({ address: dnsLink.address, domain: announcement().domain }, "DNS is on");
  }
  if (proxy) {
    const link = await findLink(proxy.interface);
    stops.push((await startProxyDhcp({ link, announcement: await follow(link), log })).close);
    log.info({ interface: link.name }, "proxy DHCP is on");
  }
  if (dhcp) {
    const range = parseLeaseRange(dhcp.range) as LeaseRange;
    const link = await findDhcpLink(services, dhcp, range);
    const subnet = {
      server: link.address,
      cidr: link.subnet,
      gateway: dhcp.gateway,
      nameServer: dhcp.dns ?? dnsLink?.address,
      leaseSeconds: 60 * (dhcp["lease-minutes"] ?? DEFAULT_LEASE_MINUTES),
    };
    const leases = await openLeases({ store, range, site, log });
    stops.push((await startDhcp({ link, subnet, leases, announcement: await follow(link), log })).close);
    log.info({ interface: link.name, range: dhcp.range }, "DHCP is on");
  }
}

/** Adds to `stops` as it goes, so that the caller can end what runs if a later listener cannot start. */
export async function startListeners(services: Services, stops: Stop[]): Promise<void> {
  const { folder, site, log } = services;
  const boot = await findBootServer(site(), true);
  if (boot) {
    const read = createLoaderReader(folder, () => site().settings);
    stops.push((await startBootListener(services, boot, read)).close);
    if (site().settings.netboot?.tftp !== false)
      stops.push((await startTftp({ address: boot.address, port: TFTP_PORT, read, log })).close);
    log.info(boot, "network boot is on");
  }
  await startDiscovery(services, boot, stops);
}
