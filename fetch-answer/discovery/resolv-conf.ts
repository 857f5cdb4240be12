import { isIP, SocketAddress } from "node:net";
import { readFact } from "../probe/system.js";

export interface ResolverSettings {
  servers: string[];
  domains: string[];
  /** 53 by default. */
  port?: number;
}

const MAX_SERVERS = 8;
const MAX_DOMAINS = 32;

/** Replies are matched to their server by address, as text, so it must be spelt as the kernel spells it. */
function canonicalAddress(text: string): string[] {
  if (isIP(text) !== 6) return isIP(text) ? [text] : [];
  const [address = "", ...zone] = text.split("%");
  return [[new SocketAddress({ address, family: "ipv6" }).address, ...zone].join("%")];
}

/** Unlike the C library, this keeps the domains of every `search` and `domain` line, in their order. */
export function parseResolvConf(text: string): ResolverSettings {
  const servers = new Set<string>();
  const domains = new Set<string>();
  for (const line of text.split("\n")) {
    // dhclient writes `\032` for the spaces of a domain-name option that holds a list.
    const [keyword, ...values] = line
      .replace(/[#;].*/s, "")
      .trim()
      .split(/(?:\s|,|\\032)+/);
    if (keyword === "nameserver") for (const server of canonicalAddress(values[0] ?? "")) servers.add(server);
    if (keyword === "search" || keyword === "domain")
      for (const domain of values) domains.add(domain.replace(/\.$/, "").toLowerCase());
  }
  domains.delete("");
  return { servers: [...servers].slice(0, MAX_SERVERS), domains: [...domains].slice(0, MAX_DOMAINS) };
}

export function readResolvConf(): ResolverSettings {
  return parseResolvConf(readFact("/etc/resolv.conf") ?? "");
}
