import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient, sql } from "kysely";
import pg from "pg";
import { bindable, type Db, type Row, SCAN_ROWS, StorageError, type Store } from "./store.js";
import type { Tables } from "./tables.js";

/** The key of the advisory lock under which writers take turns. Any number would do, but it must never change. */
const WRITE_LOCK = 0x616e7377;

const ignore = (): void => {};

function fail(thrown: unknown): never {
  throw new StorageError(thrown);
}

function createPool(url: string): PostgresPool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  types.setTypeParser(pg.types.builtins.NUMERIC, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    max: 8,
    keepAlive: true,
    connectionTimeoutMillis: 5000,
    query_timeout: 30_000,
  });
  // A lost connection also fails its query, which reports it. Without listeners it would end the process.
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));

  async function connect(): Promise<PostgresPoolClient> {
    const client = await pool.connect().catch(fail);
    let suspect = false;
    const query = (text: string, parameters: readonly unknown[]): Promise<pg.QueryResult> =>
      client.query(text, parameters.map(bindable)).catch((thrown: unknown) => {
        suspect = true;
        return fail(thrown);
      });
    // After a timeout the connection may still be in a transaction, so one that failed is never used again.
    return { query, release: () => client.release(suspect) } as unknown as PostgresPoolClient;
  }

  return { connect, end: () => pool.end() };
}

async function tableNames(db: Db): Promise<string[]> {
  const query = sql<{
    name: string;
  }>`select tablename as name from pg_tables where schemaname = current_schema() order by 1`;
  return (await query.execute(db)).rows.map(({ name }) => name);
}

async function scanTables(
  db: Db,
  tables: readonly string[],
  visit: (table: string, rows: Row[]) => Promise<void>,
): Promise<void> {
  for (const table of tables) {
    await sql`declare scan cursor for select * from ${sql.table(table)}`.execute(db);
    for (;;) {
      const { rows } = await db.executeQuery(sql<Row>`fetch ${sql.lit(SCAN_ROWS)} from scan`.compile(db));
      if (rows.length === 0) break;
      await visit(table, rows);
    }
    await sql`close scan`.execute(db);
  }
}

export function connectPostgres(url: string): Store {
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: createPool(url) }) });
  // The timeout frees the lock of a server that froze or lost its network in mid-transaction.
  const takeTurn = sql`select set_config('idle_in_transaction_session_timeout', '20s', true), pg_advisory_xact_lock(${sql.lit(WRITE_LOCK)})`;
  return {
    kind: "postgres",
    db,
    write: (work) =>
      db.transaction().execute(async (transaction) => {
        await takeTurn.execute(transaction);
        return work(transaction);
      }),
    scan: (tables, visit) =>
      db
        .transaction()
        .setIsolationLevel("repeatable read")
        .execute((transaction) => scanTables(transaction, tables, visit)),
    tableNames,
    close: () => db.destroy(),
  };
}
