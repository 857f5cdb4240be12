import { failure, messageOf } from "../../schemas/diagnostic.js";
import { didYouMean, listOf, quote } from "../../schemas/suggest.js";
import type { Db, Store } from "../storage/store.js";
import type { Endpoint, Target } from "./config/config.js";
import { PUBLIC_FILE } from "./config/section-reader.js";
import type { Severity } from "./model.js";
import { testNotification } from "./notification.js";
import { oauthClientOf, storedTokens } from "./oauth/stored-tokens.js";
import { wakeLanes } from "./queue/lanes.js";
import { type DeliveryState, queueTables } from "./queue/tables.js";
import type { Setup } from "./setup.js";

export interface TargetStatus {
  name: string;
  type: Target["type"];
  comment: string | null;
  /** Recipients, or a URL's scheme and host: a path can be a secret. */
  destination: string | null;
  state: "ready" | "failing" | "unauthorized" | "invalid" | "disabled";
  queued: number;
  /** Of its last attempt, if that failed. */
  error: string | null;
}

export interface DeliveryStatus {
  id: number;
  /** ISO 8601, as are the other times. */
  at: string;
  type: string;
  severity: Severity;
  fields: Record<string, string>;
  target: string;
  state: DeliveryState;
  attempts: number;
  nextAttemptAt: string | null;
  finishedAt: string | null;
  error: string | null;
}

export interface TestResult {
  ok: boolean;
  target: string;
  error: string | null;
  warnings: string[];
}

function destinationOf(endpoint: Endpoint): string {
  if (endpoint.type === "webhook") return endpoint.origin;
  if (endpoint.type === "gotify") return new URL(endpoint.server).origin;
  const recipients = endpoint.recipients.join(", ");
  return endpoint.type === "smtp" ? `${recipients} through ${endpoint.server}:${endpoint.port}` : recipients;
}

/** With no secret in it. */
export async function listTargets(db: Db, { targets }: Setup): Promise<TargetStatus[]> {
  const tables = queueTables(db);
  const lanes = await tables.selectFrom("notification_lanes").select(["target", "error"]).execute();
  const authorized = await tables.selectFrom("notification_tokens").select("target").execute();
  const waiting = await tables
    .selectFrom("notification_deliveries")
    .select(({ fn }) => ["target", fn.countAll<number>().as("count")])
    .where("state", "=", "queued")
    .groupBy("target")
    .execute();
  return [...targets.values()].map((target) => {
    const { name, type, comment = null, endpoint } = target;
    const isOwn = (row: { target: string }): boolean => row.target === name;
    const error = lanes.find(isOwn)?.error ?? null;
    let state: TargetStatus["state"] = error ? "failing" : "ready";
    if (oauthClientOf(target) && !authorized.some(isOwn)) state = "unauthorized";
    if (!endpoint) state = "invalid";
    if (target.disabled) state = "disabled";
    const destination = endpoint ? destinationOf(endpoint) : null;
    return { name, type, comment, destination, state, queued: waiting.find(isOwn)?.count ?? 0, error };
  });
}

/** Newest first. */
export async function listDeliveries(
  db: Db,
  {
    limit = 50,
    target,
    state,
  }: { limit?: number; target?: string | undefined; state?: DeliveryState | undefined } = {},
): Promise<DeliveryStatus[]> {
  let query = queueTables(db)
    .selectFrom("notification_deliveries as delivery")
    .innerJoin("notifications", "notifications.id", "delivery.notification_id")
    .innerJoin("notification_lanes as lane", "lane.target", "delivery.target")
    .selectAll("delivery")
    .select(["at", "severity", "fields", "paused_until"]);
  if (target) query = query.where("delivery.target", "=", target);
  if (state) query = query.where("state", "=", state);
  const iso = (time: number): string => new Date(time).toISOString();
  return (await query.orderBy("delivery.id", "desc").limit(limit).execute()).map((row) => {
    const { type, ...fields } = JSON.parse(row.fields);
    return {
      id: row.id,
      at: iso(row.at),
      type,
      severity: row.severity,
      fields,
      target: row.target,
      state: row.state,
      attempts: row.attempts,
      nextAttemptAt: row.state === "queued" ? iso(Math.max(row.queued_at, row.due_at, row.paused_until)) : null,
      finishedAt: row.finished_at === null ? null : iso(row.finished_at),
      error: row.error,
    };
  });
}

export function findTarget({ targets }: Setup, name: string): Target {
  const target = targets.get(name);
  if (target) return target;
  const names = [...targets.keys()];
  const hint =
    names.length > 0 ? `the targets are ${listOf(names)}` : "add one by hand, or with: answerback notify add";
  throw failure("unknown-target", `there is no target ${quote(name)}`, didYouMean(name, names) ?? hint, PUBLIC_FILE);
}

/** Sends a test at once, past matchers, `disable` and the queue. Throws only for an unknown name. */
export async function testTarget(store: Store, setup: Setup, name: string): Promise<TestResult> {
  const target = findTarget(setup, name);
  const { send } = await import("./targets/send.js");
  const context = { overrides: setup.overrides, proxy: setup.proxy, tokens: storedTokens(store, Date.now) };
  const result = await send(target, testNotification(name), context).then(
    (warnings) => ({ ok: true, target: name, error: null, warnings }),
    (thrown) => ({ ok: false, target: name, error: messageOf(thrown), warnings: [] }),
  );
  if (result.ok) await wakeLanes(store, [name]);
  return result;
}
