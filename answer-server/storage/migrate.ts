import { failure } from "../../schemas/diagnostic.js";
import { readMeta, writeMeta } from "./meta.js";
import { createConsoleTables } from "./migrations/console.js";
import { createCoreTables } from "./migrations/core.js";
import { createNetbootTables } from "./migrations/netboot.js";
import { createNotificationTables } from "./migrations/notifications.js";
import type { Db, Store } from "./store.js";

/** A database's format is the number of these that it has had. Append new ones; never edit or reorder. */
const MIGRATIONS: readonly ((db: Db, kind: Store["kind"]) => Promise<void>)[] = [
  createCoreTables,
  createNetbootTables,
  createNotificationTables,
  createConsoleTables,
];

export const FORMAT = MIGRATIONS.length;

export function refuseNewerFormat(format: number, what: string): void {
  if (format <= FORMAT) return;
  throw failure(
    "format-too-new",
    `the ${what} has format ${format}, and this program knows up to ${FORMAT}`,
    "upgrade Answerback",
  );
}

/** 0 for an empty database. */
export async function readFormat(store: Store, db: Db = store.db): Promise<number> {
  if (!(await store.tableNames(db)).includes("meta")) return 0;
  const format = Number((await readMeta(db, "format")) ?? 0);
  refuseNewerFormat(format, "database");
  return format;
}

/** Runs inside `store.write`, so that it happens whole or not at all, and once when two servers start together. */
export async function migrate(store: Store, db: Db, target: number = FORMAT): Promise<void> {
  const format = await readFormat(store, db);
  if (format === 0) {
    await db.schema
      .createTable("meta")
      .addColumn("name", "text", (column) => column.notNull().primaryKey())
      .addColumn("value", "text", (column) => column.notNull())
      .execute();
  }
  for (const migration of MIGRATIONS.slice(format, target)) await migration(db, store.kind);
  await writeMeta(db, "format", String(target));
}
