import { closeSync, openSync } from "node:fs";
import { Kysely, type SqliteDatabase, SqliteDialect, type SqliteStatement, sql } from "kysely";
import Database from "libsql";
import { OWNER_ONLY } from "../../assistant/atomic-file.js";
import { errorCode } from "../../fetch-answer/files.js";
import { bindable, type Db, type Row, SCAN_ROWS, StorageError, type Store } from "./store.js";
import type { Tables } from "./tables.js";

const CACHED_STATEMENTS = 400;
const BUSY_TIMEOUT_MS = 10_000;

function guarded<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (thrown) {
    throw new StorageError(thrown);
  }
}

function control(run: () => void): SqliteStatement {
  return {
    reader: false,
    all: () => [],
    iterate: () => [].values(),
    run: () => {
      guarded(run);
      return { changes: 0, lastInsertRowid: 0 };
    },
  };
}

/** Rows as arrays cross from native code faster than rows as objects. */
function rowReader(statement: Database.Statement): (parameters: readonly unknown[]) => unknown[] {
  const names = statement.columns().map(({ name }) => name);
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  statement.raw(true);
  return (parameters) =>
    (guarded(() => statement.all(parameters.map(bindable))) as unknown[][]).map((values) => {
      const row = { ...blank };
      for (let column = 0; column < names.length; column++) row[names[column] as string] = values[column];
      return row;
    });
}

/** libsql as Kysely wants it. It aborts the process on a boolean, or on arguments that are not in one array. */
function adapt(database: Database.Database): SqliteDatabase {
  const statements = new Map<string, SqliteStatement>();
  const controls = new Map([
    ["begin", control(() => database.exec("begin immediate"))],
    ["commit", control(() => database.exec("commit"))],
    // A full disk has rolled back already, and the complaint about that would hide the cause.
    ["rollback", control(() => database.inTransaction && database.exec("rollback"))],
  ]);

  function prepare(text: string): SqliteStatement {
    const statement = guarded(() => database.prepare(text));
    const all = statement.reader ? rowReader(statement) : (): unknown[] => [];
    const adapted: SqliteStatement = {
      reader: statement.reader,
      all,
      iterate: (parameters) => all(parameters).values(),
      run: (parameters) => guarded(() => statement.run(parameters.map(bindable))),
    };
    if (statements.size >= CACHED_STATEMENTS) statements.clear();
    statements.set(text, adapted);
    return adapted;
  }

  return {
    prepare: (text) => controls.get(text) ?? statements.get(text) ?? prepare(text),
    close: () => void database.close(),
  };
}

async function tableNames(db: Db): Promise<string[]> {
  const query = sql<{
    name: string;
  }>`select name from sqlite_master where type = 'table' and name not like 'sqlite_%' order by name`;
  return (await query.execute(db)).rows.map(({ name }) => name);
}

async function scanTables(
  db: Db,
  tables: readonly string[],
  visit: (table: string, rows: Row[]) => Promise<void>,
): Promise<void> {
  for (const table of tables) {
    for (let after: unknown = Number.MIN_SAFE_INTEGER; ; ) {
      const page = sql<Row>`select rowid as _rowid, * from ${sql.table(table)} where rowid > ${after} order by rowid limit ${SCAN_ROWS}`;
      const { rows } = await page.execute(db);
      if (rows.length === 0) break;
      after = rows.at(-1)?._rowid;
      await visit(
        table,
        rows.map(({ _rowid, ...row }) => row),
      );
    }
  }
}

function configure(database: Database.Database, deadline = Date.now() + BUSY_TIMEOUT_MS): void {
  for (;;) {
    try {
      database.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}; pragma journal_mode = wal; pragma synchronous = full;
        pragma cache_size = -65536; pragma wal_autocheckpoint = 8000; pragma journal_size_limit = 67108864`);
      return;
    } catch (thrown) {
      // Of two processes that switch a new file to WAL together, one is refused without the wait.
      if (errorCode(thrown) !== "SQLITE_BUSY" || Date.now() > deadline) throw thrown;
    }
  }
}

/** `path` may be `:memory:`. */
export function connectSqlite(path: string): Store {
  if (path !== ":memory:") closeSync(openSync(path, "a", OWNER_ONLY));
  const database = guarded(() => new Database(path));
  guarded(() => configure(database));
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: adapt(database) }) });
  return {
    kind: "sqlite",
    db,
    write: (work) => db.transaction().execute(work),
    scan: (tables, visit) =>
      db.connection().execute(async (connection) => {
        database.exec("begin deferred");
        await scanTables(connection, tables, visit).finally(() => database.exec("rollback"));
      }),
    tableNames,
    close: () => db.destroy(),
  };
}
