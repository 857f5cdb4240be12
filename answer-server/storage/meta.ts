import { randomBytes } from "node:crypto";
import type { Db, Store } from "./store.js";

export async function readMeta(db: Db, name: string): Promise<string | undefined> {
  return (await db.selectFrom("meta").select("value").where("name", "=", name).executeTakeFirst())?.value;
}

export async function writeMeta(db: Db, name: string, value: string): Promise<void> {
  await db
    .insertInto("meta")
    .values({ name, value })
    .onConflict((conflict) => conflict.column("name").doUpdateSet({ value }))
    .execute();
}

/** Stores `value`, and tells whether it is news. Inside `store.write`, one of several servers hears yes. */
export async function changeMeta(db: Db, name: string, value: string): Promise<boolean> {
  if (((await readMeta(db, name)) ?? "") === value) return false;
  await writeMeta(db, name, value);
  return true;
}

/** Gives the job to this server if no server has had it for `intervalMs`. So another takes over when one dies. */
export async function claimTurn(store: Store, job: string, intervalMs: number, now: number): Promise<boolean> {
  const name = `turn:${job}`;
  // The absolute value keeps a server whose clock is far ahead from holding the job up.
  const isDue = async (db: Db): Promise<boolean> =>
    Math.abs(now - Number((await readMeta(db, name)) ?? 0)) >= intervalMs;
  return (await isDue(store.db)) && store.write(async (db) => (await isDue(db)) && changeMeta(db, name, String(now)));
}

/** The secret behind every signed link. It is in the database, so all servers agree on it. */
export async function readSigningKey(store: Store): Promise<Buffer> {
  const stored = await readMeta(store.db, "signing-key");
  if (stored) return Buffer.from(stored, "hex");
  await store.db
    .insertInto("meta")
    .values({ name: "signing-key", value: randomBytes(32).toString("hex") })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  return readSigningKey(store);
}
