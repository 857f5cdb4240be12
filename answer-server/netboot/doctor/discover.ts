// Looks for an answer server as an installer does: DHCP options first, then TXT records.
import { Packet } from "dns2";
import { type DhcpMessage, textOption } from "../../../fetch-answer/dhcp/codec.js";
import type { Advertisement } from "../../../fetch-answer/discovery/advertisement.js";
import { discoverByDns } from "../../../fetch-answer/discovery/dns.js";
import type { AddressedLink } from "../../../fetch-answer/discovery/links.js";
import { type ResolverSettings, readResolvConf } from "../../../fetch-answer/discovery/resolv-conf.js";
import { asFailure } from "../../../fetch-answer/files.js";
import { displayUrl } from "../../../fetch-answer/http/url.js";
import { error, warning } from "../../../schemas/diagnostic.js";
import { listOf } from "../../../schemas/suggest.js";
import { LONGEST_VALUE } from "../announcement.js";
import { OPTION } from "../dhcp/messages.js";
import { collectOptions, type ServerReply } from "../dhcp/probe.js";
import type { Report } from "./report.js";

const ASKED = [
  OPTION.subnetMask,
  OPTION.nameServer,
  OPTION.domainName,
  OPTION.domainSearch,
  OPTION.answerUrl,
  OPTION.answerFingerprint,
];

function describe({ url, fingerprint }: Advertisement): string {
  const shown = URL.canParse(url.trim()) ? displayUrl(new URL(url.trim())) : "text that is no URL";
  return `${shown}, with ${fingerprint ? "a" : "no"} fingerprint`;
}

/** A proxy has no subnet to describe. */
function givesAddresses({ message }: ServerReply): boolean {
  return message.options.has(OPTION.subnetMask);
}

/** The option holds names as a DNS message does, with pointers between them (RFC 3397). */
function searchList(bytes: Buffer = Buffer.alloc(0)): string[] {
  const reader = new Packet.Reader(bytes);
  const names: string[] = [];
  try {
    while (reader.offset < bytes.length * 8) names.push(Packet.Name.decode(reader));
  } catch {
    return [];
  }
  return names.filter(Boolean);
}

/** What dhclient would write into the installer's resolv.conf. */
export function resolverOf(message: DhcpMessage): ResolverSettings {
  const addresses = message.options.get(OPTION.nameServer) ?? Buffer.alloc(0);
  const servers = Array.from({ length: addresses.length >> 2 }, (_, index) =>
    addresses.subarray(4 * index, 4 * index + 4).join("."),
  );
  const domains = [
    ...(textOption(message, OPTION.domainName)?.split(/\s+/) ?? []),
    ...searchList(message.options.get(OPTION.domainSearch)),
  ];
  return {
    servers,
    domains: [...new Set(domains.map((domain) => domain.toLowerCase().replace(/\.$/, "")).filter(Boolean))],
  };
}

async function askLink(link: AddressedLink, report: Report): Promise<ServerReply[]> {
  try {
    const replies = await collectOptions(link, ASKED);
    if (replies.length === 0) report.findings.push({ step: "dhcp", message: `no server replies on ${link.name}` });
    const servers = replies.filter(givesAddresses).map(({ server }) => server);
    if (servers.length > 1)
      report.diagnostics.push(
        warning(
          "several-dhcp-servers",
          [],
          `${listOf(servers)} all answer on ${link.name}, and an installer takes the first`,
          "give them the same options, or stop all but one",
        ),
      );
    return replies;
  } catch (thrown) {
    const cause = asFailure(thrown).diagnostics[0]?.message;
    report.diagnostics.push(
      warning("dhcp-not-checked", [], `DHCP was not checked: ${cause}`, "run `doctor` as root, on Linux"),
    );
    return [];
  }
}

function readReplies(replies: readonly ServerReply[], report: Report): Advertisement[] {
  const found = replies.flatMap((reply) => {
    const source = `the ${givesAddresses(reply) ? "DHCP server" : "DHCP proxy"} ${reply.server}`;
    const url = textOption(reply.message, OPTION.answerUrl);
    const advertisement = url
      ? { url, fingerprint: textOption(reply.message, OPTION.answerFingerprint), source }
      : undefined;
    report.findings.push({
      step: "dhcp",
      message: `${source} ${advertisement ? `names ${describe(advertisement)}` : "has no option 250"}`,
    });
    return advertisement ? [{ advertisement, isStock: givesAddresses(reply) }] : [];
  });
  return found.sort((a, b) => Number(b.isStock) - Number(a.isStock)).map(({ advertisement }) => advertisement);
}

async function askDns(resolver: ResolverSettings, report: Report): Promise<Advertisement | undefined> {
  try {
    const { found, notes } = await discoverByDns(resolver);
    for (const note of notes)
      report.findings.push({ step: "dns", message: note.replace("/etc/resolv.conf names", "there is") });
    if (found) report.findings.push({ step: "dns", message: `${found.source} names ${describe(found)}` });
    return found;
  } catch (thrown) {
    report.diagnostics.push(...asFailure(thrown).diagnostics);
    return undefined;
  }
}

/** Why the stock installer, unlike our agent, would not get this record right. */
function stockDnsProblem({ url }: Advertisement, { domains }: ResolverSettings): string | undefined {
  if (domains.length > 1) return `it takes the ${domains.length} search domains for one name`;
  return url.length > LONGEST_VALUE ? "it cannot join a record of several strings" : undefined;
}

/** Every server that an installer here could be led to, the likeliest first. */
export async function discover(
  links: readonly AddressedLink[],
  chosen: Partial<ResolverSettings>,
  report: Report,
): Promise<Advertisement[]> {
  const replies = (await Promise.all(links.map((link) => askLink(link, report)))).flat();
  const byDhcp = readReplies(replies, report);
  const lease = replies.find(givesAddresses);
  const resolver = { ...(lease ? resolverOf(lease.message) : readResolvConf()), ...chosen };
  const byDns = await askDns(resolver, report);

  const found = [...byDhcp, ...(byDns ? [byDns] : [])];
  const hint = "see `answerback discovery-config`, or prepare ISOs with --url";
  const dnsProblem = byDns ? stockDnsProblem(byDns, resolver) : "it hears no proxy";
  if (found.length === 0)
    report.diagnostics.push(error("no-answer-server", [], "neither DHCP nor DNS led to an answer server", hint));
  else if (dnsProblem && !replies.some((reply) => givesAddresses(reply) && reply.message.options.has(OPTION.answerUrl)))
    report.diagnostics.push(
      warning("agent-only", [], `only our agent would find the server, not the stock installer: ${dnsProblem}`, hint),
    );

  const distinct = found.filter(
    (one, index) =>
      index === found.findIndex(({ url, fingerprint }) => url === one.url && fingerprint === one.fingerprint),
  );
  if (distinct.length > 1)
    report.diagnostics.push(
      warning(
        "sources-differ",
        [],
        `${listOf(distinct.map(({ source }) => source))} differ; DHCP comes before DNS`,
        "give all the same URL and fingerprint",
      ),
    );
  return distinct;
}
