import type { Kysely } from "kysely";
import type { Db } from "../../storage/store.js";
import type { Tables } from "../../storage/tables.js";
import type { Severity } from "../model.js";

export const DELIVERY_STATES = ["queued", "sent", "failed"] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

export interface StoredNotification {
  id: string;
  at: number;
  severity: Severity;
  /** JSON: names to strings. */
  fields: string;
  /** A report as JSON, or a forwarded mail in base64. Dropped once no delivery waits for it. */
  payload: string | null;
}

/** One notification on its way to one target. */
export interface StoredDelivery {
  id: number;
  notification_id: string;
  target: string;
  state: DeliveryState;
  attempts: number;
  queued_at: number;
  due_at: number;
  finished_at: number | null;
  /** Why the last attempt failed. Secrets are masked. */
  error: string | null;
}

/** A target's line of deliveries, which one process at a time works through. */
export interface Lane {
  target: string;
  /** When its next delivery is due; null while it has none. */
  due_at: number | null;
  holder: string | null;
  held_until: number;
  /** Attempts that have failed in a row, the last one's error, and the pause that they earned. */
  failures: number;
  error: string | null;
  paused_until: number;
}

type NotificationTables = {
  notifications: StoredNotification;
  notification_deliveries: StoredDelivery;
  notification_lanes: Lane;
  notification_tokens: { target: string; refresh_token: string; refreshed_at: number };
};

export function queueTables(db: Db): Kysely<Tables & NotificationTables> {
  return db.withTables<NotificationTables>();
}
