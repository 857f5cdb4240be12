import { type ColumnDefinitionBuilder, sql } from "kysely";
import type { Db } from "../store.js";

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();
const unique = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.unique();

async function createMachines({ schema }: Db): Promise<void> {
  await schema
    .createTable("machines")
    .addColumn("id", "text", key)
    .addColumn("signature", "text", (column) => column.notNull().unique())
    .addColumn("state", "text", required)
    .addColumn("armed", "integer", required)
    .addColumn("installation", "integer", required)
    .addColumn("fqdn", "text")
    .addColumn("address", "text", unique)
    .addColumn("name_key", "text", unique)
    .addColumn("pool", "text")
    .addColumn("numbers", "text", required)
    .addColumn("profile", "text")
    .addColumn("assigned_profile", "text")
    .addColumn("assigned_fqdn", "text")
    .addColumn("mac", "text")
    .addColumn("macs", "text", required)
    .addColumn("serial", "text")
    .addColumn("uuid", "text")
    .addColumn("board", "text")
    .addColumn("model", "text")
    .addColumn("product", "text", required)
    .addColumn("release", "text", required)
    .addColumn("source", "text", required)
    .addColumn("reason", "text")
    .addColumn("reported_fqdn", "text")
    .addColumn("reported_address", "text")
    .addColumn("first_seen", "bigint", required)
    .addColumn("last_seen", "bigint", required)
    .addColumn("changed_at", "bigint", required)
    .addColumn("host_up_at", "bigint")
    .execute();
  await schema.createIndex("machines_by_change").on("machines").columns(["changed_at", "id"]).execute();
  await schema.createIndex("machines_by_state").on("machines").columns(["state", "changed_at", "id"]).execute();
  await schema.createIndex("machines_by_pool").on("machines").column("pool").execute();
  await schema
    .createIndex("machines_by_reported_address")
    .on("machines")
    .column("reported_address")
    .where("reported_address", "is not", null)
    .execute();

  await schema
    .createTable("machine_details")
    .addColumn("machine_id", "text", required)
    .addColumn("kind", "text", required)
    .addColumn("value", "text", required)
    .addPrimaryKeyConstraint("machine_details_key", ["machine_id", "kind"])
    .execute();

  await schema
    .createTable("identifiers")
    .addColumn("value", "text", key)
    .addColumn("machine_id", "text", required)
    .addColumn("shared", "integer", required)
    .execute();
  await schema.createIndex("identifiers_by_machine").on("identifiers").column("machine_id").execute();

  await schema
    .createTable("numbers")
    .addColumn("profile", "text", required)
    .addColumn("number", "integer", required)
    .addColumn("machine_id", "text", required)
    .addPrimaryKeyConstraint("numbers_key", ["profile", "number"])
    .execute();
}

async function createLogs({ schema }: Db, kind: "sqlite" | "postgres"): Promise<void> {
  // In SQLite only a key declared as `integer` is the row's own 64-bit number.
  const sequence = kind === "sqlite" ? "integer" : "bigint";
  await schema
    .createTable("history")
    .addColumn("id", sequence, key)
    .addColumn("at", "bigint", required)
    .addColumn("machine_id", "text", required)
    .addColumn("source", "text", required)
    .addColumn("token", "text")
    .addColumn("status", "integer", required)
    .addColumn("rule", "text")
    .addColumn("reason", "text")
    .addColumn("request", "text", required)
    .addColumn("answer", "text")
    .execute();
  // By run of 2048 requests first, so that a commit writes a few pages of this index, and not one for each machine.
  await schema.createIndex("history_by_machine").on("history").expression(sql`(id / 2048), machine_id`).execute();

  await schema
    .createTable("events")
    .addColumn("id", sequence, key)
    .addColumn("at", "bigint", required)
    .addColumn("type", "text", required)
    .addColumn("machine_id", "text")
    .addColumn("fields", "text", required)
    .addColumn("routed", "integer", required)
    .execute();
  await schema.createIndex("events_by_machine").on("events").columns(["machine_id", "id"]).execute();
  await schema.createIndex("events_to_route").on("events").column("id").where(sql.ref("routed"), "=", 0).execute();
}

export async function createCoreTables(db: Db, kind: "sqlite" | "postgres"): Promise<void> {
  await createMachines(db);
  await createLogs(db, kind);
  await db.schema
    .createTable("tokens")
    .addColumn("name", "text", key)
    .addColumn("hash", "text", required)
    .addColumn("role", "text", required)
    .addColumn("profiles", "text")
    .addColumn("created_at", "bigint", required)
    .addColumn("expires_at", "bigint")
    .execute();
}
