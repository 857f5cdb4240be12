// Finds the lowest free number of a profile and the lowest free address of a pool. The database's unique constraints
// have the last word; the marks kept here only save looking at what is known to be taken.
import { type Pool, poolAddress } from "../site/pools.js";
import type { Site } from "../site/site.js";
import type { Ledger } from "../storage/ledger.js";
import { FREED, takenAddresses, takenNumbers } from "../storage/machines.js";
import { readMeta } from "../storage/meta.js";

const WINDOW = 256;

/** For each sequence, a position below which nothing is free. They hold for one site, until something is freed. */
export interface Marks {
  site?: Site;
  freed?: string;
  positions: ReadonlyMap<string, number>;
}

export const NO_MARKS: Marks = { positions: new Map() };

/** A free value. It stays free unless `take` is called. */
export interface Offer<Value> {
  value: Value;
  take(): void;
}

export interface Allocator {
  offerNumber(profile: string): Promise<Offer<number>>;
  /** Nothing if the pool is full. */
  offerAddress(pool: Pool): Promise<Offer<string> | undefined>;
  /** To start the next batch with, once this one is committed. */
  marks(): Marks;
}

export function createAllocator(ledger: Ledger, site: Site, earlier: Marks): Allocator {
  let marks: (Marks & { positions: Map<string, number> }) | undefined;
  const windows = new Map<string, { free: number[]; end: number }>();

  /** `findFree` lists the free positions from `start` to before `end`. */
  async function offer(
    key: string,
    size: number,
    findFree: (start: number, end: number) => Promise<number[]>,
  ): Promise<Offer<number> | undefined> {
    if (!marks) {
      const freed = await readMeta(ledger.db, FREED);
      marks = {
        site,
        freed,
        positions: new Map(earlier.site === site && earlier.freed === freed ? earlier.positions : []),
      };
    }
    const { positions } = marks;
    const window = windows.get(key) ?? { free: [], end: positions.get(key) ?? 0 };
    windows.set(key, window);
    while (window.free.length === 0 && window.end < size) {
      const start = window.end;
      window.end = Math.min(start + WINDOW, size);
      window.free = await findFree(start, window.end);
    }
    const [value] = window.free;
    positions.set(key, value ?? size);
    return value === undefined ? undefined : { value, take: () => void window.free.shift() };
  }

  const range = (start: number, end: number): number[] =>
    Array.from({ length: end - start }, (_, index) => start + index);

  async function offerNumber(profile: string): Promise<Offer<number>> {
    const found = await offer(`number ${profile}`, Number.MAX_SAFE_INTEGER, async (start, end) => {
      const taken = new Set(await takenNumbers(ledger.db, profile, start + 1, end));
      return range(start, end).filter((position) => !taken.has(position + 1));
    });
    const { value, take } = found as Offer<number>;
    return { value: value + 1, take };
  }

  async function offerAddress(pool: Pool): Promise<Offer<string> | undefined> {
    const found = await offer(`pool ${pool.name}`, pool.size, async (start, end) => {
      const addresses = range(start, end).map((position) => poolAddress(pool, position));
      const taken = new Set(await takenAddresses(ledger.db, addresses));
      return addresses.flatMap((address, index) =>
        taken.has(address) || site.reserved.unleasable.has(address) ? [] : start + index,
      );
    });
    if (!found) return undefined;
    const value = poolAddress(pool, found.value);
    if (!ledger.loadedHolder("address", value)) return { value, take: found.take };
    found.take();
    return offerAddress(pool);
  }

  return { offerNumber, offerAddress, marks: () => marks ?? earlier };
}
