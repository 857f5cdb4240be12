import type { Db } from "../store.js";

export async function createNetbootTables({ schema }: Db): Promise<void> {
  await schema
    .createTable("dhcp_leases")
    .addColumn("address", "bigint", (column) => column.notNull().primaryKey())
    .addColumn("mac", "text", (column) => column.unique())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .execute();
  await schema.createIndex("dhcp_leases_by_expiry").on("dhcp_leases").columns(["expires_at", "address"]).execute();

  await schema
    .createTable("mounts")
    .addColumn("machine", "text", (column) => column.notNull().primaryKey())
    .addColumn("bmc", "text", (column) => column.notNull())
    .addColumn("file_name", "text", (column) => column.notNull())
    .addColumn("mounted_at", "bigint", (column) => column.notNull())
    .addColumn("expires_at", "bigint", (column) => column.notNull())
    .addColumn("attempts", "integer", (column) => column.notNull())
    .addColumn("next_attempt_at", "bigint", (column) => column.notNull())
    .execute();
}
