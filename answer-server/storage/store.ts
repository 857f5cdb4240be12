import type { Kysely } from "kysely";
import { error, Failure, messageOf } from "../../schemas/diagnostic.js";
import type { Tables } from "./tables.js";

/** The database, or a transaction on it. */
export type Db = Kysely<Tables>;

export type Row = Record<string, string | number | null>;

export interface Store {
  readonly kind: "sqlite" | "postgres";
  /** For reads, and for single statements that stand alone. */
  readonly db: Db;
  /**
   * A transaction that is on disk when it resolves. Writers take turns across all servers, so what `work` reads stays
   * true until it ends. It must use only the `db` that it is given, and wait for nothing else.
   */
  write<Result>(work: (db: Db) => Promise<Result>): Promise<Result>;
  /** Every row of these tables as of one moment, a few hundred at a time. It holds up no other process. */
  scan(tables: readonly string[], visit: (table: string, rows: Row[]) => Promise<void>): Promise<void>;
  tableNames(db: Db): Promise<string[]>;
  close(): Promise<void>;
}

/** Whatever the database refused or failed to do. The server replies 503. */
export class StorageError extends Failure {
  constructor(cause: unknown) {
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    const hint = "check that the database is reachable and writable, and that its disk has room";
    super([error("database-unavailable", [], `the database is unavailable: ${reason}`, hint)], { cause });
  }
}

/** SQL text cannot hold NUL: SQLite cuts there, and PostgreSQL refuses it. */
export function bindable(parameter: unknown): unknown {
  if (typeof parameter === "boolean") return Number(parameter);
  return typeof parameter === "string" && parameter.includes("\0")
    ? parameter.replaceAll("\0", "\ufffd")
    : (parameter ?? null);
}

export const SCAN_ROWS = 500;

/** Splits rows so that a statement stays under both databases' limits on parameters. */
export function chunks<Item>(items: readonly Item[], size = 500): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
