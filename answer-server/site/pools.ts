import {
  type Address,
  addressBits,
  cidrContains,
  cidrRange,
  formatAddress,
  parseAddress,
} from "../../schemas/address.js";
import { type Diagnostic, error } from "../../schemas/diagnostic.js";

/** Larger ranges, as IPv6 has them, are used only this far. */
const MAX_POOL_SIZE = 2n ** 24n;

export interface PoolSettings {
  range: string;
  prefix: number;
  gateway: string;
  dns: string;
}

export interface Pool {
  name: string;
  first: Address;
  size: number;
  prefix: number;
  gateway: string;
  dns: string;
}

/** The address at a position in the pool, from 0. */
export function poolAddress({ first }: Pool, position: number): string {
  return formatAddress({ family: first.family, value: first.value + BigInt(position) });
}

export function inPool({ first, size }: Pool, address: Address | undefined): boolean {
  return address?.family === first.family && address.value >= first.value && address.value < first.value + BigInt(size);
}

export function inPoolNetwork({ first, prefix }: Pool, address: Address): boolean {
  return cidrContains({ ...first, prefix }, address);
}

function readPool(name: string, { range, prefix, gateway, dns }: PoolSettings): Pool | Diagnostic {
  const refuse = (key: string, message: string, hint: string): Diagnostic =>
    error("bad-pool", ["pools", name, key], message, hint);
  const [first, last, extra] = range.split("-").map((end) => parseAddress(end.trim()));
  if (!first || !last || extra || first.family !== last.family || first.value > last.value) {
    return refuse(
      "range",
      "this is no range of addresses",
      'write the lowest and the highest in full: "192.0.2.10-192.0.2.200"',
    );
  }
  if (prefix > addressBits(first) || !cidrContains({ ...first, prefix }, last)) {
    return refuse("prefix", `the range does not lie in one /${prefix} network`, "correct the prefix or the range");
  }
  const network = cidrRange({ ...first, prefix });
  if (first.family === 4 && prefix < 31 && (first.value === network.first || last.value === network.last)) {
    return refuse("range", "the range holds the network's own or its broadcast address", "narrow it");
  }
  const [router, resolver] = [parseAddress(gateway), parseAddress(dns)];
  if (router?.family !== first.family)
    return refuse("gateway", `this is no IPv${first.family} address`, "write one address");
  if (!resolver) return refuse("dns", "this is no IP address", "write one address");
  const size = last.value - first.value + 1n;
  return {
    name,
    first,
    size: Number(size < MAX_POOL_SIZE ? size : MAX_POOL_SIZE),
    prefix,
    gateway: formatAddress(router),
    dns: formatAddress(resolver),
  };
}

export function readPools(settings: Record<string, PoolSettings>): {
  pools: Map<string, Pool>;
  diagnostics: Diagnostic[];
} {
  const pools = new Map<string, Pool>();
  const diagnostics: Diagnostic[] = [];
  for (const [name, entry] of Object.entries(settings)) {
    const pool = readPool(name, entry);
    if ("severity" in pool) {
      diagnostics.push(pool);
      continue;
    }
    const rival = [...pools.values()].find((other) => inPool(other, pool.first) || inPool(pool, other.first));
    if (rival)
      diagnostics.push(
        error("bad-pool", ["pools", name, "range"], `the range overlaps that of pool ${rival.name}`, "narrow one"),
      );
    pools.set(name, pool);
  }
  return { pools, diagnostics };
}
