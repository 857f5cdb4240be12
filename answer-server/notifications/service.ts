import { setImmediate as nextTurn } from "node:timers/promises";
import { formatDiagnostic, messageOf } from "../../schemas/diagnostic.js";
import { repeat, type Stop } from "../repeat.js";
import type { Services } from "../services.js";
import { claimTurn } from "../storage/meta.js";
import { IDLE_MS, refreshIdleTokens } from "./oauth/stored-tokens.js";
import { Courier } from "./queue/courier.js";
import { pruneDeliveries } from "./queue/deliveries.js";
import { routeEvents } from "./queue/enqueue.js";
import { wakeLanes } from "./queue/lanes.js";
import { setupOf, setupStamp } from "./setup.js";

const ROUND_MS = 400;
const PRUNE_MS = 60_000;
const REFRESH_MS = 3_600_000;

/** Routes events and sends notifications in the background. No request waits for any of it. */
export function startNotifications(services: Services): Stop {
  const { folder, store, log } = services;
  const now = Date.now;
  const stampNow = (): string => setupStamp(folder) + JSON.stringify(services.site().settings.notifications);
  let lastSeen = stampNow();
  let loaded: string | undefined;
  let setup = setupOf(services);
  const courier = new Courier({ store, log, now, setup: () => setup });

  async function round(stopping: AbortSignal): Promise<void> {
    const [stamp, before] = [stampNow(), lastSeen];
    lastSeen = stamp;
    // A file that is still being written would route events to the wrong targets, or to none.
    if (stamp !== before) return;
    if (stamp !== loaded) {
      setup = setupOf(services);
      if (stampNow() !== stamp) return;
      await wakeLanes(store, [...setup.targets.keys()]);
      loaded = stamp;
      for (const finding of setup.diagnostics)
        log[finding.severity === "error" ? "error" : "warn"](
          { finding: formatDiagnostic(finding) },
          "notification files",
        );
    }
    for (let more = !setup.unreadable; more && !stopping.aborted; ) {
      more = await routeEvents(store, setup, now());
      await courier.dispatch();
      // SQLite answers without leaving the event loop's turn, so a long backlog would keep requests waiting.
      await nextTurn();
    }
  }

  async function prune(): Promise<void> {
    const lost = await store.write(pruneDeliveries);
    if (lost > 0) log.error({ lost }, "notifications dropped, because the queue is full");
  }

  async function refresh(signal: AbortSignal): Promise<void> {
    for (const { target, error } of await refreshIdleTokens(store, setup, { idleMs: IDLE_MS, now, signal }))
      if (error) log.warn({ target, cause: error }, "could not refresh an OAuth2 token");
  }

  const report = (job: string) => (thrown: unknown) =>
    log.error({ job, cause: messageOf(thrown) }, "background job failed");
  const inTurns = (job: string, intervalMs: number, work: (stopping: AbortSignal) => Promise<void>): Stop =>
    repeat(
      intervalMs,
      async (stopping) => {
        if (await claimTurn(store, job, 0.9 * intervalMs, now())) await work(stopping);
      },
      report(job),
    );
  const stops = [
    repeat(ROUND_MS, round, report("notify")),
    inTurns("notify-prune", PRUNE_MS, prune),
    inTurns("notify-refresh", REFRESH_MS, refresh),
  ];
  return async () => void (await Promise.all([...stops.map((stop) => stop()), courier.stop()]));
}
