import { randomBytes } from "node:crypto";
import { sql } from "kysely";
import { writeMeta } from "./meta.js";
import { chunks, type Db } from "./store.js";
import { MACHINE_STATES, type Machine, type MachineDetail, type MachineState } from "./tables.js";

/** The `meta` entry that changes whenever an address or number becomes free again. */
export const FREED = "freed";

export function noteFreed(db: Db): Promise<void> {
  return writeMeta(db, FREED, randomBytes(8).toString("hex"));
}

export function readMachine(db: Db, id: string): Promise<Machine | undefined> {
  return db.selectFrom("machines").selectAll().where("id", "=", id).executeTakeFirst();
}

export async function readMachinesBy(
  db: Db,
  column: "id" | "signature" | "address" | "name_key",
  values: readonly string[],
): Promise<Machine[]> {
  const machines: Machine[] = [];
  for (const chunk of chunks(values))
    machines.push(...(await db.selectFrom("machines").selectAll().where(column, "in", chunk).execute()));
  return machines;
}

/** In the order in which they first asked. */
export function listMachines(db: Db, state?: MachineState): Promise<Machine[]> {
  const query = db.selectFrom("machines").selectAll().orderBy("first_seen").orderBy("id");
  return (state ? query.where("state", "=", state) : query).execute();
}

/** Machines whose id, name, short name, address, serial or UUID is `text` in any letter case, or that have `mac`. */
export function searchMachines(db: Db, text: string, mac: string | undefined): Promise<Machine[]> {
  const wanted = text.toLowerCase();
  const names = ["fqdn", "assigned_fqdn", "reported_fqdn"] as const;
  const columns = ["id", "address", "reported_address", "serial", "uuid", ...names] as const;
  return db
    .selectFrom("machines")
    .selectAll()
    .where((where) =>
      where.or([
        ...columns.map((column) => sql<boolean>`lower(${sql.ref(column)}) = ${wanted}`),
        ...names.map(
          (name) => sql<boolean>`lower(substr(${sql.ref(name)}, 1, ${sql.lit(wanted.length + 1)})) = ${`${wanted}.`}`,
        ),
        ...(mac ? [where("macs", "like", `%${mac}%`)] : []),
      ]),
    )
    .orderBy("id")
    .limit(20)
    .execute();
}

export async function updateMachine(db: Db, machine: Machine, changes: Partial<Machine>): Promise<Machine> {
  await db.updateTable("machines").set(changes).where("id", "=", machine.id).execute();
  return { ...machine, ...changes };
}

export async function countByState(db: Db): Promise<Record<MachineState, number>> {
  const rows = await db
    .selectFrom("machines")
    .select(({ fn }) => ["state", fn.countAll<number>().as("count")])
    .groupBy("state")
    .execute();
  const counts = MACHINE_STATES.map((state) => [state, rows.find((row) => row.state === state)?.count ?? 0]);
  return Object.fromEntries(counts);
}

export async function countMachines(db: Db, pool?: string): Promise<number> {
  const query = db.selectFrom("machines").select(({ fn }) => fn.countAll<number>().as("count"));
  return (await (pool ? query.where("pool", "=", pool) : query).executeTakeFirstOrThrow()).count;
}

export async function readDetail<Value>(
  db: Db,
  machineId: string,
  kind: MachineDetail["kind"],
): Promise<Value | undefined> {
  const query = db
    .selectFrom("machine_details")
    .select("value")
    .where("machine_id", "=", machineId)
    .where("kind", "=", kind);
  const row = await query.executeTakeFirst();
  return row && (JSON.parse(row.value) ?? undefined);
}

/** By machine id. */
export async function listDetails<Value>(db: Db, kind: MachineDetail["kind"]): Promise<Map<string, Value>> {
  const rows = await db.selectFrom("machine_details").selectAll().where("kind", "=", kind).execute();
  return new Map(rows.map((row) => [row.machine_id, JSON.parse(row.value)]));
}

/** No machine and kind may appear twice in `details`. */
export async function writeDetails(db: Db, details: readonly MachineDetail[]): Promise<void> {
  for (const chunk of chunks(details)) {
    await db
      .insertInto("machine_details")
      .values(chunk)
      .onConflict((conflict) =>
        conflict.columns(["machine_id", "kind"]).doUpdateSet(({ ref }) => ({ value: ref("excluded.value") })),
      )
      .execute();
  }
}

/** Frees their names, addresses and numbers. Their history stays until it is pruned. */
export async function deleteMachines(db: Db, machines: readonly Machine[]): Promise<void> {
  for (const ids of chunks(machines.map(({ id }) => id))) {
    await db.deleteFrom("machines").where("id", "in", ids).execute();
    for (const table of ["machine_details", "identifiers", "numbers"] as const) {
      await db.deleteFrom(table).where("machine_id", "in", ids).execute();
    }
  }
  if (machines.some(({ address, numbers }) => address !== null || numbers !== "{}")) await noteFreed(db);
}

/** Forgets the pending machines that were given nothing and asked longest ago, down to `keep`. */
export async function prunePending(db: Db, keep: number): Promise<void> {
  const surplus = await db
    .selectFrom("machines")
    .selectAll()
    .where("state", "=", "pending")
    .where("assigned_profile", "is", null)
    .where("assigned_fqdn", "is", null)
    .where("fqdn", "is", null)
    .where("address", "is", null)
    .orderBy("last_seen", "desc")
    .offset(keep)
    .limit(20_000)
    .execute();
  await deleteMachines(db, surplus);
}

/** Machines that last asked before `before`, and whose webhook or, if they are `probed`, SSH port is still awaited. */
export function listOverdue(db: Db, probed: boolean, before: number): Promise<Machine[]> {
  return db
    .selectFrom("machines")
    .selectAll()
    .where("state", "in", probed ? ["installing", "answered"] : ["installing"])
    .where((where) => where.or([where("state", "=", "installing"), where("address", "is not", null)]))
    .where("changed_at", "<", before)
    .where("last_seen", "<", before)
    .limit(1000)
    .execute();
}

/** Machines with a known address whose SSH port has not answered since they were served, after `since`. */
export function listUnseenHosts(db: Db, since: number): Promise<Machine[]> {
  return db
    .selectFrom("machines")
    .selectAll()
    .where("state", "in", ["answered", "stalled", "installed"])
    .where("changed_at", ">", since)
    .where("host_up_at", "is", null)
    .where((where) => where.or([where("address", "is not", null), where("reported_address", "is not", null)]))
    .execute();
}

/** Which of a profile's numbers from `first` to `last` are given out. */
export async function takenNumbers(db: Db, profile: string, first: number, last: number): Promise<number[]> {
  const query = db.selectFrom("numbers").select("number").where("profile", "=", profile);
  return (await query.where("number", ">=", first).where("number", "<=", last).execute()).map(({ number }) => number);
}

export async function takenAddresses(db: Db, addresses: readonly string[]): Promise<(string | null)[]> {
  return (await db.selectFrom("machines").select("address").where("address", "in", addresses).execute()).map(
    ({ address }) => address,
  );
}
