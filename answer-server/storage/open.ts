import { FORMAT, migrate, readFormat } from "./migrate.js";
import { connectSqlite } from "./sqlite.js";
import type { Store } from "./store.js";

export function isPostgresUrl(database: string): boolean {
  return /^postgres(ql)?:\/\//.test(database);
}

/** `database` is a PostgreSQL URL or the path of a SQLite file. Its format is left as it is. */
export async function connectStore(database: string): Promise<Store> {
  return isPostgresUrl(database) ? (await import("./postgres.js")).connectPostgres(database) : connectSqlite(database);
}

/** Connects, and brings the database to the present format. */
export async function openStore(database: string): Promise<Store> {
  const store = await connectStore(database);
  try {
    if ((await readFormat(store)) < FORMAT) await store.write((db) => migrate(store, db));
    return store;
  } catch (thrown) {
    await store.close();
    throw thrown;
  }
}
