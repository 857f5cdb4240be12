import type { Db, Store } from "../../storage/store.js";
import { queueTables } from "./tables.js";

/** A process that has not renewed its hold for this long is taken for dead. */
export const HOLD_MS = 15_000;

/** The targets that have a delivery due, are not paused, and that nobody holds. */
export async function readyLanes(db: Db, now: number): Promise<string[]> {
  const lanes = await queueTables(db)
    .selectFrom("notification_lanes")
    .select("target")
    .where("due_at", "<=", now)
    .where("paused_until", "<=", now)
    // The second case is a hold taken by a clock that was far ahead.
    .where((eb) => eb("held_until", "<=", now).or("held_until", ">", now + 20 * HOLD_MS))
    .execute();
  return lanes.map(({ target }) => target);
}

export function claimLane(store: Store, target: string, holder: string, now: number): Promise<boolean> {
  return store.write(async (db) => {
    if (!(await readyLanes(db, now)).includes(target)) return false;
    const hold = { holder, held_until: now + HOLD_MS };
    await queueTables(db).updateTable("notification_lanes").set(hold).where("target", "=", target).execute();
    return true;
  });
}

/** False when another process has taken the lane over. */
export async function renewLane(db: Db, target: string, holder: string, now: number): Promise<boolean> {
  const { numUpdatedRows } = await queueTables(db)
    .updateTable("notification_lanes")
    .set({ held_until: now + HOLD_MS })
    .where("target", "=", target)
    .where("holder", "=", holder)
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

export async function releaseLane(db: Db, target: string, holder: string): Promise<void> {
  const nextDue = queueTables(db)
    .selectFrom("notification_deliveries")
    .select(({ fn }) => fn.min("due_at").as("due_at"))
    .where("state", "=", "queued")
    .where("target", "=", target);
  await queueTables(db)
    .updateTable("notification_lanes")
    .set({ holder: null, held_until: 0, due_at: nextDue })
    .where("target", "=", target)
    .where("holder", "=", holder)
    .execute();
}

/** Makes all that waits for these targets due at once: something has changed that may have mended them. */
export async function wakeLanes(store: Store, targets: readonly string[]): Promise<void> {
  if (targets.length === 0) return;
  await store.write(async (db) => {
    const tables = queueTables(db);
    await tables
      .updateTable("notification_deliveries")
      .set({ due_at: 0 })
      .where("state", "=", "queued")
      .where("target", "in", targets)
      .where("due_at", ">", 0)
      .execute();
    const awake = { due_at: 0, paused_until: 0, failures: 0, error: null };
    await tables.updateTable("notification_lanes").set(awake).where("target", "in", targets).execute();
  });
}
