// Who changed what. An entry is written in the transaction that makes the change.
import { userInfo } from "node:os";
import type { Kysely } from "kysely";
import { chunks, type Db, type Store } from "./store.js";
import type { Tables } from "./tables.js";

const KEPT_ENTRIES = 100_000;

export interface Actor {
  actor: string;
  via: "console" | "token" | "command";
  /** The address that the request came from. */
  source: string | null;
}

export interface Deed {
  /** Such as `machine-armed`. */
  action: string;
  subject: string;
  /** Never a secret. */
  detail?: string | null;
}

export function commandActor(): Actor {
  try {
    return { actor: userInfo().username, via: "command", source: null };
  } catch {
    // A container can run under an id that has no name.
    return { actor: `uid ${process.getuid?.()}`, via: "command", source: null };
  }
}

export type AuditEntry = { id: number; at: number } & Actor & Required<Deed>;

const tables = (db: Db): Kysely<Tables & { audit: AuditEntry }> => db.withTables<{ audit: AuditEntry }>();

export async function lastAuditId(db: Db): Promise<number> {
  const query = tables(db)
    .selectFrom("audit")
    .select(({ fn }) => fn.max("id").as("id"));
  return (await query.executeTakeFirst())?.id ?? 0;
}

/** Call it inside `store.write`. */
export async function addAudit(db: Db, { actor, via, source }: Actor, ...deeds: readonly Deed[]): Promise<void> {
  const last = await lastAuditId(db);
  const at = Date.now();
  const rows = deeds.map((deed, index) => ({ id: last + index + 1, at, actor, via, source, detail: null, ...deed }));
  for (const chunk of chunks(rows)) await tables(db).insertInto("audit").values(chunk).execute();
  await tables(db)
    .deleteFrom("audit")
    .where("id", "<=", last + rows.length - KEPT_ENTRIES)
    .execute();
}

/** The store for one change: its `write` also records the deeds, so both happen or neither. */
export function audited(store: Store, actor: Actor, ...deeds: readonly Deed[]): Store {
  return {
    ...store,
    write: (work) =>
      store.write(async (db) => {
        await addAudit(db, actor, ...deeds);
        return work(db);
      }),
  };
}

/** Newest first. */
export function listAudit(db: Db, limit: number, beforeId?: number): Promise<AuditEntry[]> {
  const query = tables(db).selectFrom("audit").selectAll().orderBy("id", "desc").limit(limit);
  return (beforeId === undefined ? query : query.where("id", "<", beforeId)).execute();
}
