// The media that `machines install` mounted on BMCs, until the server has ejected them.
import type { Kysely } from "kysely";
import type { Db } from "./store.js";
import type { Tables } from "./tables.js";

export interface Mount {
  /** Its id or, for a machine that has never asked, one of its identifiers, such as `mac:…`. */
  machine: string;
  /** JSON: where the BMC is. It names the secret that holds the password, never the password. */
  bmc: string;
  file_name: string;
  mounted_at: number;
  /** When its link stops working. */
  expires_at: number;
  /** To eject it. */
  attempts: number;
  next_attempt_at: number;
}

function withMounts(db: Db): Kysely<Tables & { mounts: Mount }> {
  return db.withTables<{ mounts: Mount }>();
}

export async function saveMount(db: Db, mount: Mount): Promise<void> {
  const insert = withMounts(db).insertInto("mounts").values(mount);
  await insert.onConflict((conflict) => conflict.column("machine").doUpdateSet(mount)).execute();
}

/** A newer mount for the same machine stays. */
export async function deleteMount(db: Db, { machine, mounted_at }: Mount): Promise<void> {
  await withMounts(db)
    .deleteFrom("mounts")
    .where("machine", "=", machine)
    .where("mounted_at", "=", mounted_at)
    .execute();
}

/** Mounts whose machine finished its installation before `reportedBefore`, or whose link has run out. */
export function listSpentMounts(db: Db, now: number, reportedBefore: number, limit: number): Promise<Mount[]> {
  return withMounts(db)
    .selectFrom("mounts")
    .leftJoin("identifiers", "identifiers.value", "mounts.machine")
    .leftJoin("machines", (join) =>
      join.on((row) => row("machines.id", "=", row.fn.coalesce("identifiers.machine_id", "mounts.machine"))),
    )
    .selectAll("mounts")
    .where("next_attempt_at", "<=", now)
    .where((row) =>
      row.or([
        row("expires_at", "<=", now),
        row.and([
          row("state", "=", "installed"),
          row("armed", "=", 0),
          row("changed_at", ">", row.ref("mounted_at")),
          row("changed_at", "<=", reportedBefore),
        ]),
      ]),
    )
    .orderBy("next_attempt_at")
    .limit(limit)
    .execute();
}
