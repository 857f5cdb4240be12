// History and events. Their ids are given under the write lock, so they rise in the order of commits.
import { sql } from "kysely";
import { chunks, type Db } from "./store.js";
import type { EventType, HistoryEntry, Machine, StoredEvent } from "./tables.js";

export type NewEvent = Omit<StoredEvent, "id" | "routed">;
export type NewHistoryEntry = Omit<HistoryEntry, "id">;
type Log = "history" | "events";

export async function lastId(db: Db, log: Log): Promise<number> {
  const row = await db
    .selectFrom(log)
    .select(({ fn }) => fn.max("id").as("id"))
    .executeTakeFirst();
  return row?.id ?? 0;
}

export function siteEvent(type: EventType, at: number, fields: Record<string, string>): NewEvent {
  return { type, at, machine_id: null, fields: JSON.stringify(fields) };
}

export function machineEvent(
  type: EventType,
  at: number,
  machine: Machine,
  more: Record<string, string> = {},
): NewEvent {
  const { id, profile, serial, mac, model, product, release, source, reason } = machine;
  const hostname = machine.reported_fqdn ?? machine.fqdn ?? machine.assigned_fqdn;
  const address = machine.reported_address ?? machine.address;
  const fields = {
    machine: id,
    hostname,
    address,
    profile,
    serial,
    mac,
    model,
    product,
    release,
    source,
    reason,
    ...more,
  };
  return { type, at, machine_id: id, fields: JSON.stringify(fields, (_key, value) => value ?? undefined) };
}

/** Call it inside the `store.write` that makes the change. */
export async function addEvents(db: Db, events: readonly NewEvent[]): Promise<void> {
  for (const chunk of chunks(events)) {
    const first = (await lastId(db, "events")) + 1;
    const rows = chunk.map((event, index) => ({ id: first + index, routed: 0 as const, ...event }));
    await db.insertInto("events").values(rows).execute();
  }
}

export async function addHistory(db: Db, entries: readonly NewHistoryEntry[]): Promise<void> {
  for (const chunk of chunks(entries)) {
    const first = (await lastId(db, "history")) + 1;
    const rows = chunk.map((entry, index) => ({ id: first + index, ...entry }));
    await db.insertInto("history").values(rows).execute();
  }
}

/** Newest first. */
export function listHistory(db: Db, machineId: string, limit: number): Promise<HistoryEntry[]> {
  // As the index `history_by_machine` has it. Each run that is kept is looked up.
  const runs = sql<boolean>`id / 2048 in (with recursive runs(run) as (
    select (select min(id) from history) / 2048 union all
    select run + 1 from runs where run < (select max(id) from history) / 2048) select run from runs)`;
  // The sum keeps the planner from walking the whole table in the order of its key.
  return db
    .selectFrom("history")
    .selectAll()
    .where(runs)
    .where("machine_id", "=", machineId)
    .orderBy(sql`id + 0`, "desc")
    .limit(limit)
    .execute();
}

export function readHistoryEntry(db: Db, id: number): Promise<HistoryEntry | undefined> {
  return db.selectFrom("history").selectAll().where("id", "=", id).executeTakeFirst();
}

/** Newest first. */
export function listEvents(db: Db, machineId: string, limit: number): Promise<StoredEvent[]> {
  return db
    .selectFrom("events")
    .selectAll()
    .where("machine_id", "=", machineId)
    .orderBy("id", "desc")
    .limit(limit)
    .execute();
}

/** Keeps the newest `keep` rows of each log, and every event whose notifications are not yet made. */
export async function pruneLogs(db: Db, keep: number): Promise<void> {
  const [lastEntry, lastEvent] = [await lastId(db, "history"), await lastId(db, "events")];
  await db
    .deleteFrom("history")
    .where("id", "<=", lastEntry - keep)
    .execute();
  await db
    .deleteFrom("events")
    .where("id", "<=", lastEvent - keep)
    .where("routed", "=", 1)
    .execute();
}
