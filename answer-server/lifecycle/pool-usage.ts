import { parseAddress } from "../../schemas/address.js";
import { inPool } from "../site/pools.js";
import type { Site } from "../site/site.js";
import { countMachines } from "../storage/machines.js";
import type { Db } from "../storage/store.js";

export interface PoolUsage {
  name: string;
  size: number;
  leased: number;
  /** Addresses in its range that files assign, and its gateway and name server. */
  reserved: number;
  free: number;
}

export async function poolUsage(db: Db, { policy, reserved: { unleasable } }: Site): Promise<PoolUsage[]> {
  const fixed = [...unleasable].map(parseAddress);
  const usage: PoolUsage[] = [];
  for (const pool of policy.pools.values()) {
    const leased = await countMachines(db, pool.name);
    const reserved = fixed.filter((address) => inPool(pool, address)).length;
    usage.push({
      name: pool.name,
      size: pool.size,
      leased,
      reserved,
      free: Math.max(pool.size - leased - reserved, 0),
    });
  }
  return usage;
}
