// The machine list, a page at a time. A page starts after a row, not at an offset, so its cost does not grow with the list.
import { sql } from "kysely";
import type { Db } from "./store.js";
import type { HistoryEntry, Machine, MachineState } from "./tables.js";

const SEARCHED = [
  "id",
  "fqdn",
  "assigned_fqdn",
  "reported_fqdn",
  "address",
  "reported_address",
  "source",
  "macs",
  "serial",
  "uuid",
  "model",
  "profile",
  "assigned_profile",
] as const;

export interface MachineFilter {
  state?: MachineState;
  armed?: boolean;
  profile?: string;
  /** Each word must occur somewhere, in one of its spellings. */
  words?: readonly (readonly string[])[];
}

export type PagePosition = Pick<Machine, "changed_at" | "id">;

const searchedText = sql`lower(${sql.join(
  SEARCHED.map((column) => sql`coalesce(${sql.ref(column)}, '')`),
  sql` || ' ' || `,
)})`;

/** The machines whose state changed last come first. */
export function pageOfMachines(db: Db, filter: MachineFilter, limit: number, after?: PagePosition): Promise<Machine[]> {
  let query = db.selectFrom("machines").selectAll().orderBy("changed_at", "desc").orderBy("id", "desc").limit(limit);
  if (after) query = query.where(sql<boolean>`(changed_at, id) < (${after.changed_at}, ${after.id})`);
  if (filter.state) query = query.where("state", "=", filter.state);
  if (filter.armed !== undefined) query = query.where("armed", "=", filter.armed ? 1 : 0);
  if (filter.profile) query = query.where(sql`coalesce(profile, assigned_profile)`, "=", filter.profile);
  for (const spellings of filter.words ?? []) {
    // The database lowers both sides, as SQLite and JavaScript differ beyond ASCII.
    const tests = spellings.map(
      (word) => sql<boolean>`${searchedText} like lower(${`%${word.replace(/[!%_]/g, "!$&")}%`}) escape '!'`,
    );
    query = query.where((where) => where.or(tests));
  }
  return query.execute();
}

/** How many machines have each profile: by their last answer or, before one, by assignment. */
export async function countByProfile(db: Db): Promise<Map<string | null, number>> {
  const name = sql<string | null>`coalesce(profile, assigned_profile)`;
  const rows = await db
    .selectFrom("machines")
    .select(({ fn }) => [name.as("name"), fn.countAll<number>().as("count")])
    .groupBy(name)
    .execute();
  return new Map(rows.map((row) => [row.name, row.count]));
}

export function firstAssignedTo(db: Db, profile: string): Promise<Machine | undefined> {
  return db.selectFrom("machines").selectAll().where("assigned_profile", "=", profile).limit(1).executeTakeFirst();
}

/** The machine's last request that got an answer, unless it has been pruned. */
export function readLastServed(db: Db, machineId: string): Promise<HistoryEntry | undefined> {
  const query = db.selectFrom("history").selectAll().where("machine_id", "=", machineId).where("status", "=", 200);
  return query.orderBy("id", "desc").limit(1).executeTakeFirst();
}
