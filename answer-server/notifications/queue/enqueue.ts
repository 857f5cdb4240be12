import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { sql } from "kysely";
import { MIB } from "../../../fetch-answer/files.js";
import { failure } from "../../../schemas/diagnostic.js";
import { chunks, type Db, type Store } from "../../storage/store.js";
import type { StoredEvent } from "../../storage/tables.js";
import type { Config } from "../config/config.js";
import { isEventType } from "../events.js";
import type { Metadata } from "../model.js";
import { eventMetadata } from "../notification.js";
import { route } from "../routing.js";
import { queueTables } from "./tables.js";

const EVENTS_PER_COMMIT = 200;
const MAX_WAITING_BYTES = 128 * MIB;

interface Routed {
  metadata: Metadata;
  targets: string[];
  payload: string | null;
}

export async function lastDeliveryId(db: Db): Promise<number> {
  const row = await queueTables(db)
    .selectFrom("notification_deliveries")
    .select(({ fn }) => fn.max("id").as("id"))
    .executeTakeFirst();
  return row?.id ?? 0;
}

async function enqueue(db: Db, batch: readonly Routed[], now: number): Promise<void> {
  const tables = queueTables(db);
  const wanted = batch.filter(({ targets }) => targets.length > 0).map((item) => ({ ...item, id: randomUUID() }));
  if (wanted.length === 0) return;
  const notifications = wanted.map(({ id, metadata: { at, severity, fields }, payload }) => ({
    id,
    at,
    severity,
    fields: JSON.stringify(fields),
    payload,
  }));
  await tables.insertInto("notifications").values(notifications).execute();

  const first = (await lastDeliveryId(db)) + 1;
  const deliveries = wanted
    .flatMap(({ id, targets }) => targets.map((target) => ({ notification_id: id, target })))
    .map((pair, index) => ({
      ...pair,
      id: first + index,
      state: "queued" as const,
      attempts: 0,
      queued_at: now,
      due_at: 0,
    }));
  for (const chunk of chunks(deliveries)) await tables.insertInto("notification_deliveries").values(chunk).execute();

  const names = [...new Set(deliveries.map(({ target }) => target))];
  await tables
    .insertInto("notification_lanes")
    .values(names.map((target) => ({ target, due_at: 0, held_until: 0, failures: 0, paused_until: 0 })))
    .onConflict((conflict) => conflict.column("target").doUpdateSet({ due_at: 0 }))
    .execute();
}

function unroutedEvents(db: Db, limit: number): Promise<StoredEvent[]> {
  // A literal, since a partial index is of no use to a parameter.
  return db.selectFrom("events").selectAll().where("routed", "=", sql.lit(0)).orderBy("id").limit(limit).execute();
}

async function reportOf(db: Db, { type, machine_id: machine }: StoredEvent): Promise<string | null> {
  if (type !== "install-finished" || !machine) return null;
  const query = db.selectFrom("machine_details").select("value").where("machine_id", "=", machine);
  return (await query.where("kind", "=", "report").executeTakeFirst())?.value ?? null;
}

/** Turns the oldest new events into deliveries, each exactly once across servers. Tells whether more may wait. */
export async function routeEvents(store: Store, config: Config, now: number): Promise<boolean> {
  if ((await unroutedEvents(store.db, 1)).length === 0) return false;
  return store.write(async (db) => {
    // With no matcher there is nothing to look at, however many events there are.
    const events = config.matchers.length > 0 ? await unroutedEvents(db, EVENTS_PER_COMMIT) : [];
    const batch: Routed[] = [];
    for (const event of events) {
      // The log also has an admin's own doings, which notify nobody.
      if (!isEventType(event.type)) continue;
      const metadata = eventMetadata(event.type, event.at, JSON.parse(event.fields));
      const targets = route(config, metadata);
      batch.push({ metadata, targets, payload: targets.length > 0 ? await reportOf(db, event) : null });
    }
    await enqueue(db, batch, now);
    const unrouted = db.updateTable("events").set({ routed: 1 }).where("routed", "=", sql.lit(0));
    const last = events.at(-1);
    await (last ? unrouted.where("id", "<=", last.id) : unrouted).execute();
    return events.length === EVENTS_PER_COMMIT;
  });
}

/** Queues a forwarded mail, and returns its targets. An echo goes to no mail target, where it could bounce again. */
export async function enqueueMail(
  store: Store,
  config: Config,
  raw: Buffer,
  echo: boolean,
  now: number,
): Promise<string[]> {
  const metadata = eventMetadata("system-mail", now, { hostname: hostname() });
  const sendsMail = (name: string): boolean => ["sendmail", "smtp"].includes(config.targets.get(name)?.type ?? "");
  const targets = route(config, metadata).filter((name) => !echo || !sendsMail(name));
  if (targets.length === 0) return targets;
  const payload = raw.toString("base64");
  await store.write(async (db) => {
    const waiting = await queueTables(db)
      .selectFrom("notifications")
      .select(sql<number | null>`sum(length(payload))`.as("bytes"))
      .where("payload", "is not", null)
      .executeTakeFirst();
    if ((waiting?.bytes ?? 0) + payload.length > MAX_WAITING_BYTES) {
      const message = `${MAX_WAITING_BYTES / MIB} MiB of mail are waiting for a target already`;
      throw failure("queue-full", message, "see which target is down with: answerback notify targets");
    }
    await enqueue(db, [{ metadata, targets, payload }], now);
  });
  return targets;
}
