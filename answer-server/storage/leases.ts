// Every address of the DHCP range has a row, whose MAC stays when the lease runs out. A machine therefore gets its old
// address back for as long as any other is free, and one index finds the address that has been free the longest.
import type { Kysely } from "kysely";
import { chunks, type Db } from "./store.js";
import type { Machine, Tables } from "./tables.js";

export interface Lease {
  /** The IPv4 address as a number, which sorts. */
  address: number;
  mac: string | null;
  /** 0 for an address that was never handed out. */
  expires_at: number;
}

/** Both ends belong to it. */
export interface LeaseRange {
  first: number;
  last: number;
}

function withLeases(db: Db): Kysely<Tables & { dhcp_leases: Lease }> {
  return db.withTables<{ dhcp_leases: Lease }>();
}

export async function addLeaseRows(db: Db, { first, last }: LeaseRange): Promise<void> {
  const rows = Array.from({ length: last - first + 1 }, (_, index) => ({
    address: first + index,
    mac: null,
    expires_at: 0,
  }));
  for (const chunk of chunks(rows)) {
    const insert = withLeases(db).insertInto("dhcp_leases").values(chunk);
    await insert.onConflict((conflict) => conflict.column("address").doNothing()).execute();
  }
}

export function readLease(db: Db, mac: string): Promise<Lease | undefined> {
  return withLeases(db).selectFrom("dhcp_leases").selectAll().where("mac", "=", mac).executeTakeFirst();
}

export function readLongestFree(db: Db, { first, last }: LeaseRange, now: number): Promise<Lease | undefined> {
  return (
    withLeases(db)
      .selectFrom("dhcp_leases")
      .selectAll()
      .where("expires_at", "<=", now)
      // The sum keeps the planner on the index by expiry; that by address would read the whole range for each offer.
      .where((row) => row.between(row("address", "+", 0), first, last))
      .orderBy("expires_at")
      .orderBy("address")
      .limit(1)
      .executeTakeFirst()
  );
}

export async function updateLease(db: Db, address: number, changes: Partial<Lease>): Promise<void> {
  await withLeases(db).updateTable("dhcp_leases").set(changes).where("address", "=", address).execute();
}

/** The machines that were given this address by an answer, or have reported it as their own. */
export function readHolders(db: Db, address: string): Promise<Pick<Machine, "macs">[]> {
  const machines = db.selectFrom("machines").select("macs");
  return machines
    .where("address", "=", address)
    .unionAll(machines.where("reported_address", "=", address))
    .execute();
}
