import { networkInterfaces } from "node:os";
import { execa } from "execa";
import { type Cidr, formatAddress, parseCidr } from "../../schemas/address.js";
import { failure } from "../../schemas/diagnostic.js";
import { didYouMean, listOf, quote } from "../../schemas/suggest.js";

/** A network interface of this machine, with the IPv4 address that a service uses there. */
export interface Link {
  name: string;
  mac: string;
  address: string;
  subnet: Cidr;
}

interface Interface {
  name: string;
  mac: string;
  cidrs: string[];
}

interface IpAddressEntry {
  ifname: string;
  address?: string;
  addr_info?: { family?: string; local?: string; prefixlen?: number }[];
}

/** Node.js lists no interface that lacks carrier, as a provisioning link does while its machines are switched off. */
async function listInterfaces(): Promise<Interface[]> {
  try {
    const { stdout } = await execa("ip", ["-json", "address"], {
      env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
    });
    return (JSON.parse(stdout) as IpAddressEntry[]).map(({ ifname, address = "", addr_info = [] }) => ({
      name: ifname,
      mac: address,
      cidrs: addr_info.filter(({ family }) => family === "inet").map(({ local, prefixlen }) => `${local}/${prefixlen}`),
    }));
  } catch {
    return Object.entries(networkInterfaces()).map(([name, entries = []]) => ({
      name,
      mac: entries[0]?.mac ?? "",
      cidrs: entries.flatMap(({ family, cidr }) => (family === "IPv4" && cidr ? [cidr] : [])),
    }));
  }
}

/** The interface `name` with its first IPv4 address, or with the first that `prefer` accepts. */
export async function findLink(name: string, prefer: (subnet: Cidr) => boolean = () => true): Promise<Link> {
  const interfaces = await listInterfaces();
  const found = interfaces.find((candidate) => candidate.name === name);
  if (!found) {
    const names = interfaces.map((candidate) => candidate.name);
    const hint = didYouMean(name, names) ?? `name one of ${listOf(names, "or")} in answerback.toml`;
    throw failure("unknown-interface", `this machine has no interface ${quote(name)}`, hint);
  }
  const subnets = found.cidrs.flatMap((cidr) => parseCidr(cidr) ?? []);
  const subnet = subnets.find(prefer) ?? subnets[0];
  if (!subnet) {
    const hint = "give it a static address; if it is a port of a bridge or bond, name that instead";
    throw failure("interface-without-address", `the interface ${quote(name)} has no IPv4 address`, hint);
  }
  return { name, mac: found.mac, address: formatAddress(subnet), subnet };
}
