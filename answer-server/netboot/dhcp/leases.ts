import { formatAddress, parseAddress } from "../../../schemas/address.js";
import type { Site } from "../../site/site.js";
import {
  addLeaseRows,
  type Lease,
  type LeaseRange,
  readHolders,
  readLease,
  readLongestFree,
  updateLease,
} from "../../storage/leases.js";
import type { Db, Store } from "../../storage/store.js";
import type { Log } from "../service.js";

const OFFER_MS = 60_000;
/** How long an address is passed over after a client or the site said that it is in use. */
const IN_USE_MS = 3600_000;
const WARNING_INTERVAL_MS = 60_000;

export interface Leases {
  covers(address: string): boolean;
  /** An address that is kept for this client for a minute, or nothing if none is free. */
  offer(mac: string): Promise<string | undefined>;
  /** Starts or renews the lease, if the address is this client's. */
  bind(mac: string, address: string, seconds: number): Promise<boolean>;
  holds(mac: string, address: string): Promise<boolean>;
  release(mac: string, address: string): Promise<void>;
  /** The client found the address in use. */
  decline(mac: string, address: string): Promise<void>;
}

export interface LeaseOptions {
  store: Store;
  range: LeaseRange;
  site(): Site;
  log: Log;
  now?: () => number;
}

const toText = (address: number): string => formatAddress({ family: 4, value: BigInt(address) });
const toNumber = (address: string): number => Number(parseAddress(address)?.value ?? -1);

/**
 * Whether an address is another machine's for good. That includes old leases: an installation `from-dhcp` writes its
 * lease into the new system as a static address, and never renews it.
 */
async function isTaken(db: Db, { reserved }: Site, number: number, mac: string): Promise<boolean> {
  const address = toText(number);
  const holders = await readHolders(db, address);
  if (holders.length > 0) return !holders.every(({ macs }) => macs.includes(mac));
  return reserved.unleasable.has(address);
}

export async function openLeases({ store, range, site, log, now = Date.now }: LeaseOptions): Promise<Leases> {
  await store.write((db) => addLeaseRows(db, range));
  const inRange = (address: number): boolean => range.first <= address && address <= range.last;
  let warnedAt = Number.NEGATIVE_INFINITY;

  /** The client's row, unless its address has left the range or gone to another machine. */
  async function usableLease(db: Db, mac: string): Promise<Lease | undefined> {
    const lease = await readLease(db, mac);
    if (!lease || (inRange(lease.address) && !(await isTaken(db, site(), lease.address, mac)))) return lease;
    await updateLease(db, lease.address, { mac: null });
    return undefined;
  }

  async function longestFree(db: Db, mac: string): Promise<Lease | undefined> {
    for (;;) {
      const lease = await readLongestFree(db, range, now());
      if (!lease || !(await isTaken(db, site(), lease.address, mac))) return lease;
      await updateLease(db, lease.address, { expires_at: now() + IN_USE_MS });
    }
  }

  async function reserve(db: Db, mac: string): Promise<string | undefined> {
    const lease = (await usableLease(db, mac)) ?? (await longestFree(db, mac));
    if (!lease) return undefined;
    await updateLease(db, lease.address, { mac, expires_at: Math.max(lease.expires_at, now() + OFFER_MS) });
    return toText(lease.address);
  }

  /** Changes the lease if `address` is this client's, and says whether it is. */
  function changeOwn(mac: string, address: string, changes: Partial<Lease>): Promise<boolean> {
    return store.write(async (db) => {
      const lease = await usableLease(db, mac);
      if (lease?.address !== toNumber(address)) return false;
      await updateLease(db, lease.address, changes);
      return true;
    });
  }

  return {
    covers: (address) => inRange(toNumber(address)),
    async offer(mac) {
      const address = await store.write((db) => reserve(db, mac));
      if (!address && now() - warnedAt >= WARNING_INTERVAL_MS) {
        warnedAt = now();
        log.warn({ mac }, "the DHCP range is full: widen `range` or shorten `lease-minutes` under [discovery.dhcp]");
      }
      return address;
    },
    async bind(mac, address, seconds) {
      const isBound = await changeOwn(mac, address, { expires_at: now() + seconds * 1000 });
      if (isBound) log.info({ mac, address }, "leased an address");
      return isBound;
    },
    async holds(mac, address) {
      const lease = await readLease(store.db, mac);
      return lease?.address === toNumber(address) && lease.expires_at > now();
    },
    async release(mac, address) {
      await changeOwn(mac, address, { expires_at: now() });
    },
    async decline(mac, address) {
      if (await changeOwn(mac, address, { mac: null, expires_at: now() + IN_USE_MS }))
        log.warn({ mac, address }, "a client found its DHCP address in use by another host");
    },
  };
}
