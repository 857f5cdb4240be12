import type { Updateable } from "kysely";
import type { Db } from "../../storage/store.js";
import type { Notification } from "../model.js";
import { eventNotification } from "../notification.js";
import type { SendError } from "../targets/send-error.js";
import { lastDeliveryId } from "./enqueue.js";
import { queueTables, type StoredDelivery } from "./tables.js";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const MAX_PAUSE_MS = 5 * MINUTE_MS;
export const GIVE_UP_MS = 72 * HOUR_MS;
/** Until then a failing delivery keeps its place, so that a short outage leaves the order as it was. */
const ATTEMPTS_IN_PLACE = 6;
const KEPT_FINISHED = 10_000;
const KEPT_QUEUED = 200_000;

export interface Due {
  delivery: StoredDelivery;
  notification: Notification;
}

/** 2 s after the first failure, then twice as long each time. */
function backoff(failures: number, limit: number): number {
  return Math.min(1000 * 2 ** failures, limit);
}

export async function nextDue(db: Db, target: string, now: number): Promise<Due | undefined> {
  const row = await queueTables(db)
    .selectFrom("notification_deliveries as delivery")
    .innerJoin("notifications", "notifications.id", "delivery.notification_id")
    .selectAll("delivery")
    .select(["at", "severity", "fields", "payload"])
    .where("state", "=", "queued")
    .where("target", "=", target)
    .where("due_at", "<=", now)
    .orderBy("delivery.id")
    .limit(1)
    .executeTakeFirst();
  if (!row) return undefined;
  const { at, severity, fields, payload, ...delivery } = row;
  const [id, metadata] = [delivery.notification_id, { at, severity, fields: JSON.parse(fields) }];
  const notification: Notification =
    metadata.fields.type === "system-mail"
      ? { ...metadata, id, content: { kind: "mail", raw: Buffer.from(payload ?? "", "base64") } }
      : eventNotification(id, metadata, payload === null ? undefined : JSON.parse(payload));
  return { delivery, notification };
}

async function update(db: Db, { id }: StoredDelivery, change: Updateable<StoredDelivery>): Promise<void> {
  const query = queueTables(db).updateTable("notification_deliveries").set(change);
  await query.where("id", "=", id).where("state", "=", "queued").execute();
}

/** Mail and reports are large, and may be confidential. */
async function dropSpentPayloads(db: Db, only?: string): Promise<void> {
  const query = queueTables(db)
    .updateTable("notifications")
    .set({ payload: null })
    .where("payload", "is not", null)
    .where(({ not, exists, selectFrom }) =>
      not(
        exists(
          selectFrom("notification_deliveries")
            .select("notification_id")
            .whereRef("notification_id", "=", "notifications.id")
            .where("state", "=", "queued"),
        ),
      ),
    );
  await (only ? query.where("id", "=", only) : query).execute();
}

/** `remark` is what went amiss all the same. */
export async function recordSent(db: Db, delivery: StoredDelivery, remark: string | null, now: number): Promise<void> {
  await update(db, delivery, { state: "sent", attempts: delivery.attempts + 1, finished_at: now, error: remark });
  const lanes = queueTables(db).updateTable("notification_lanes");
  await lanes.set({ failures: 0, error: null }).where("target", "=", delivery.target).execute();
  await dropSpentPayloads(db, delivery.notification_id);
}

/** Fails a target's deliveries that were queued until `queuedUntil`, and counts them. */
export async function giveUp(db: Db, target: string, queuedUntil: number, error: string, now: number): Promise<number> {
  const { numUpdatedRows } = await queueTables(db)
    .updateTable("notification_deliveries")
    .set({ state: "failed", finished_at: now, error })
    .where("state", "=", "queued")
    .where("target", "=", target)
    .where("queued_at", "<=", queuedUntil)
    .executeTakeFirstOrThrow();
  if (numUpdatedRows > 0) await dropSpentPayloads(db);
  return Number(numUpdatedRows);
}

/**
 * A target that is down is paused as a whole, so that a long queue does not hammer it. One that only objects to
 * this notification is not. Returns how many deliveries were given up.
 */
export async function recordFailure(
  db: Db,
  delivery: StoredDelivery,
  problem: SendError,
  now: number,
): Promise<number> {
  const { target, attempts, queued_at: queuedAt } = delivery;
  const { message: error, rejected, retryAfter } = problem;
  const overdue = queuedAt <= now - GIVE_UP_MS;
  const stepsAside = rejected || attempts + 1 >= ATTEMPTS_IN_PLACE;
  // Longer than the target's pause, so that the next in line gets a turn.
  const dueAt = stepsAside ? now + backoff(attempts + 2, HOUR_MS) : 0;
  const ending = overdue ? { state: "failed" as const, finished_at: now } : {};
  await update(db, delivery, { attempts: attempts + 1, error, due_at: dueAt, ...ending });
  if (overdue) await dropSpentPayloads(db, delivery.notification_id);

  const tables = queueTables(db);
  const lane = await tables
    .selectFrom("notification_lanes")
    .select("failures")
    .where("target", "=", target)
    .executeTakeFirst();
  const failures = (lane?.failures ?? 0) + 1;
  const pause = Math.max(backoff(failures, MAX_PAUSE_MS), Math.min(retryAfter, HOUR_MS));
  const change = rejected ? { error } : { error, failures, paused_until: now + pause };
  await tables.updateTable("notification_lanes").set(change).where("target", "=", target).execute();
  return Number(overdue) + (rejected ? 0 : await giveUp(db, target, now - GIVE_UP_MS, error, now));
}

/** Keeps the tables bounded. Returns how many deliveries were lost unsent. */
export async function pruneDeliveries(db: Db): Promise<number> {
  const tables = queueTables(db);
  const last = await lastDeliveryId(db);
  const remove = tables.deleteFrom("notification_deliveries");
  const finished = await remove
    .where("id", "<=", last - KEPT_FINISHED)
    .where("state", "in", ["sent", "failed"])
    .executeTakeFirstOrThrow();
  const lost = await remove.where("id", "<=", last - KEPT_QUEUED).executeTakeFirstOrThrow();
  if (finished.numDeletedRows + lost.numDeletedRows > 0) {
    await tables
      .deleteFrom("notifications")
      .where(({ not, exists, selectFrom }) =>
        not(
          exists(
            selectFrom("notification_deliveries").select("target").whereRef("notification_id", "=", "notifications.id"),
          ),
        ),
      )
      .execute();
  }
  return Number(lost.numDeletedRows);
}
