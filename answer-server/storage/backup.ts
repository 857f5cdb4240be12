// A backup is gzipped JSON lines: a header, rows by table, and a last line with the count of rows.
import { createReadStream, createWriteStream } from "node:fs";
import { createInterface } from "node:readline";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { createGunzip, createGzip } from "node:zlib";
import { OWNER_ONLY, replaceFile } from "../../assistant/atomic-file.js";
import { asFailure, errorCode } from "../../fetch-answer/files.js";
import { type Failure, failure } from "../../schemas/diagnostic.js";
import { migrate, readFormat, refuseNewerFormat } from "./migrate.js";
import { connectSqlite } from "./sqlite.js";
import type { Db, Row, Store } from "./store.js";

const MARK = "answerback-backup";

export interface BackupHeader {
  /** The database's format, so that an old backup goes through the migrations. */
  format: number;
  /** The site's self-signed key and certificate, which its ISOs pin. */
  certificate?: string;
}

type Line = Partial<BackupHeader & { kind: string; table: string; rows: Row[]; total: number }>;

/** The tables of a format. A PostgreSQL database may hold other programs' too, which are neither saved nor dropped. */
async function ownTables(format: number): Promise<string[]> {
  if (format === 0) return [];
  const blank = connectSqlite(":memory:");
  await blank.write((db) => migrate(blank, db, format));
  return blank.tableNames(blank.db).finally(() => blank.close());
}

/** Returns the number of rows. */
export async function writeBackup(store: Store, path: string, certificate: string | undefined): Promise<number> {
  let total = 0;
  const format = await readFormat(store);
  await replaceFile(
    path,
    async (draft) => {
      const gzip = createGzip();
      const write = promisify<string, void>((text, done) => gzip.write(text, (thrown) => done(thrown)));
      const writeLine = (line: Line): Promise<void> => write(`${JSON.stringify(line)}\n`);
      const writeAll = async (): Promise<void> => {
        await writeLine({ kind: MARK, format, certificate });
        await store.scan(await ownTables(format), (table, rows) => {
          total += rows.length;
          return Promise.race([writeLine({ table, rows }), piped]);
        });
        gzip.end(`${JSON.stringify({ total })}\n`);
      };
      const piped = pipeline(gzip, createWriteStream(draft));
      await Promise.all([piped, writeAll()]);
    },
    OWNER_ONLY,
  );
  return total;
}

function damaged(path: string): Failure {
  return failure(
    "bad-backup",
    "this is not a whole backup",
    "name a file that `answerback backup` wrote, or copy it again",
    path,
  );
}

async function* readLines(path: string): AsyncGenerator<Line> {
  const gunzip = createGunzip();
  const piped = pipeline(createReadStream(path), gunzip).then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  try {
    for await (const line of createInterface({ input: gunzip })) yield JSON.parse(line) ?? {};
    const thrown = await piped;
    if (thrown) throw thrown;
  } catch (thrown) {
    throw errorCode(thrown)?.startsWith("E") ? asFailure(thrown, path) : damaged(path);
  } finally {
    gunzip.destroy();
  }
}

async function refuseLoss(db: Db, tables: readonly string[]): Promise<void> {
  if (!tables.includes("machines") || !(await db.selectFrom("machines").select("id").limit(1).executeTakeFirst()))
    return;
  throw failure(
    "database-in-use",
    "the database has machines already, which a restore would replace",
    "back it up, then add --force",
  );
}

/** Replaces the whole database in one transaction: after a failure it is as it was. */
export function restoreBackup(store: Store, path: string, force: boolean): Promise<BackupHeader & { total: number }> {
  return store.write(async (db) => {
    const lines = readLines(path);
    const { kind, format, certificate }: Line = (await lines.next()).value ?? {};
    if (kind !== MARK || !format) throw damaged(path);
    refuseNewerFormat(format, "backup");

    const tables = await ownTables(await readFormat(store, db));
    if (!force) await refuseLoss(db, tables);
    for (const table of tables) await db.schema.dropTable(table).execute();
    await migrate(store, db, format);
    await db.deleteFrom("meta").execute();

    let [total, expected] = [0, -1];
    for await (const { table, rows, total: stated } of lines) {
      expected = stated ?? -1;
      if (!table || !rows) continue;
      await db
        .insertInto(table as never)
        .values(rows as never)
        .execute();
      total += rows.length;
    }
    if (total !== expected) throw damaged(path);
    await migrate(store, db);
    return { format, certificate, total };
  });
}
