// The private network of a fixture: a bridge, DHCP and DNS, and a way out if the suite asks for one.
import { readFileSync, writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { join } from "node:path";
import { OWNER_ONLY } from "../../assistant/atomic-file.js";
import { FINGERPRINT_RECORD, URL_RECORD } from "../../fetch-answer/discovery/dns.js";
import { formatAddress, formatCidr } from "../../schemas/address.js";
import type { Host, NetworkSettings } from "../suite/suite.js";
import { findProgram, runTool } from "../tools.js";
import type { Namespace } from "./namespace.js";

const BRIDGE = "lan";
/** Only the second has the TXT records, so that a host can find the server in no other way than its own. */
const DOMAINS = { dhcp: "rehearsal.test", dns: "dns.rehearsal.test" };
/** Where slirp4netns passes queries on to this machine's resolver. */
const UPLINK_RESOLVER = "10.0.2.3";

export interface Announcement {
  url: string;
  fingerprint?: string;
  /** The server runs in this network, whatever name or address its URL has. */
  isLocal?: boolean;
}

/** The tap of a host's first NIC. Only that one has a cable. */
export function netdevOf(position: number): string {
  return `tap,ifname=tap${position},script=no,downscript=no`;
}

export async function createBridge(namespace: Namespace, { address }: NetworkSettings, taps: number): Promise<void> {
  findProgram("ip");
  await namespace.configure([
    "link set lo up",
    // A fixed MAC, as a bridge otherwise takes that of a port, and it would change under the machines' caches.
    `link add ${BRIDGE} address 02:00:00:00:00:01 up type bridge`,
    `address add ${formatCidr(address)} brd + dev ${BRIDGE}`,
    ...Array.from(
      { length: taps },
      (_, index) => `tuntap add tap${index} mode tap\nlink set tap${index} master ${BRIDGE} up`,
    ),
  ]);
}

/** slirp4netns takes packets from any address, and finds its way back to the machines by proxy ARP. */
export async function connectUplink(namespace: Namespace): Promise<void> {
  const base = `/proc/${namespace.holder.pid}/ns`;
  const user = namespace.isMapped ? [`--userns-path=${base}/user`] : [];
  const args = ["--configure", "--netns-type=path", ...user, `${base}/net`, "uplink"];
  const hasDefaultRoute = (): boolean =>
    /^uplink\s+0{8}\s/m.test(readFileSync(`/proc/${namespace.holder.pid}/net/route`, "utf8"));
  await namespace.start("uplink", "slirp4netns", args, hasDefaultRoute, false);
  const switchOn = "echo 1 >/proc/sys/net/ipv4/ip_forward && echo 1 >/proc/sys/net/ipv4/conf/uplink/proxy_arp";
  await runTool(...namespace.enter("sh", ["-c", switchOn]));
}

function announce({ url, fingerprint, isLocal }: Announcement, gateway: string): string[] {
  const { hostname } = new URL(url);
  const values = [[250, URL_RECORD, url], ...(fingerprint ? [[251, FINGERPRINT_RECORD, fingerprint]] : [])];
  return [
    ...values.flatMap(([code, record, value]) => [
      `dhcp-option=tag:by-dhcp,${code},"${value}"`,
      `txt-record=${record}.${DOMAINS.dns},"${value}"`,
    ]),
    ...(isLocal && !isIP(hostname) ? [`host-record=${hostname},${gateway}`] : []),
  ];
}

export function dnsmasqSettings(
  { address, uplink }: NetworkSettings,
  hosts: readonly Host[],
  server?: Announcement,
): string[] {
  const gateway = formatAddress(address);
  return [
    ...["no-resolv", "no-hosts", "no-ping", "leasefile-ro", "dhcp-authoritative", "bind-interfaces"],
    `listen-address=${gateway}`,
    `dhcp-range=${gateway},static,infinite`,
    `local=/${DOMAINS.dhcp}/`,
    ...(uplink ? [`server=${UPLINK_RESOLVER}`] : []),
    ...Object.entries(DOMAINS).map(([way, domain]) => `dhcp-option=tag:by-${way},option:domain-name,${domain}`),
    ...hosts.flatMap(({ name, address: own, virtual }, index) => {
      if (!virtual) return [];
      const label = name.replaceAll("_", "-");
      return [
        `dhcp-host=${virtual.machine.nics[0]?.mac},id:*,set:by-${virtual.discovery},set:host${index},${own}`,
        `dhcp-option=tag:host${index},12,"${label}"`,
        `host-record=${label}.${DOMAINS[virtual.discovery]},${own}`,
      ];
    }),
    ...(server ? announce(server, gateway) : []),
  ];
}

export async function startDnsmasq(namespace: Namespace, folder: string, settings: string[]): Promise<void> {
  const file = join(folder, "dnsmasq.conf");
  writeFileSync(file, `${settings.join("\n")}\n`, { mode: OWNER_ONLY });
  await namespace.start("dnsmasq", "dnsmasq", ["--no-daemon", `--conf-file=${file}`], (log) =>
    log.includes("started, version"),
  );
}
