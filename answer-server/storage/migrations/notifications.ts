import { type ColumnDefinitionBuilder, sql } from "kysely";
import type { Db, Store } from "../store.js";

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();

export async function createNotificationTables({ schema }: Db, kind: Store["kind"]): Promise<void> {
  await schema
    .createTable("notifications")
    .addColumn("id", "text", key)
    .addColumn("at", "bigint", required)
    .addColumn("severity", "text", required)
    .addColumn("fields", "text", required)
    .addColumn("payload", "text")
    .execute();
  await schema
    .createIndex("notifications_with_payload")
    .on("notifications")
    .column("id")
    .where(sql.ref("payload"), "is not", null)
    .execute();

  await schema
    .createTable("notification_deliveries")
    .addColumn("id", kind === "sqlite" ? "integer" : "bigint", key)
    .addColumn("notification_id", "text", required)
    .addColumn("target", "text", required)
    .addColumn("state", "text", required)
    .addColumn("attempts", "integer", required)
    .addColumn("queued_at", "bigint", required)
    .addColumn("due_at", "bigint", required)
    .addColumn("finished_at", "bigint")
    .addColumn("error", "text")
    .execute();
  await schema
    .createIndex("deliveries_by_state")
    .on("notification_deliveries")
    .columns(["state", "target", "id"])
    .execute();
  await schema
    .createIndex("deliveries_by_notification")
    .on("notification_deliveries")
    .columns(["notification_id", "state"])
    .execute();

  await schema
    .createTable("notification_lanes")
    .addColumn("target", "text", key)
    .addColumn("due_at", "bigint")
    .addColumn("holder", "text")
    .addColumn("held_until", "bigint", required)
    .addColumn("failures", "integer", required)
    .addColumn("error", "text")
    .addColumn("paused_until", "bigint", required)
    .execute();

  await schema
    .createTable("notification_tokens")
    .addColumn("target", "text", key)
    .addColumn("refresh_token", "text", required)
    .addColumn("refreshed_at", "bigint", required)
    .execute();
}
