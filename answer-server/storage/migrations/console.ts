import type { ColumnDefinitionBuilder } from "kysely";
import type { Db } from "../store.js";

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();

export async function createConsoleTables({ schema }: Db): Promise<void> {
  await schema
    .createTable("users")
    .addColumn("name", "text", key)
    .addColumn("role", "text", required)
    .addColumn("hash", "text", required)
    .addColumn("created_at", "bigint", required)
    .execute();
  await schema
    .createTable("sessions")
    .addColumn("hash", "text", key)
    .addColumn("user_name", "text", required)
    .addColumn("expires_at", "bigint", required)
    .execute();
  await schema
    .createTable("sign_in_attempts")
    .addColumn("at", "bigint", required)
    .addColumn("source", "text", required)
    .addColumn("account", "text", required)
    .execute();
  await schema
    .createTable("audit")
    .addColumn("id", "bigint", key)
    .addColumn("at", "bigint", required)
    .addColumn("actor", "text", required)
    .addColumn("via", "text", required)
    .addColumn("source", "text")
    .addColumn("action", "text", required)
    .addColumn("subject", "text", required)
    .addColumn("detail", "text")
    .execute();
}
