import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../../../schemas/diagnostic.js";
import type { Store } from "../../storage/store.js";
import { storedTokens } from "../oauth/stored-tokens.js";
import type { Setup } from "../setup.js";
import { SendError } from "../targets/send-error.js";
import { type Due, giveUp, nextDue, recordFailure, recordSent } from "./deliveries.js";
import { claimLane, HOLD_MS, readyLanes, releaseLane, renewLane } from "./lanes.js";

type Log = Record<
  "info" | "warn" | "error",
  (details: { target: string; cause?: string; lost?: number }, message: string) => void
>;

export interface CourierOptions {
  store: Store;
  /** Asked anew for each delivery. */
  setup(): Setup;
  log: Log;
  now(): number;
}

/** Sends what is due. Each target is worked through on its own, in order, by one process at a time. */
export class Courier {
  private readonly name = randomUUID();
  private readonly running = new Map<string, { ended: Promise<void>; interrupt: AbortController }>();
  /** Sent while the database was away. They are not sent again, but recorded when it is back. */
  private readonly unrecorded = new Map<string, string[]>();
  private stopping = false;

  constructor(private readonly options: CourierOptions) {}

  /** Starts on every target that is ready, or on `only` those, and waits for none. */
  async dispatch(only?: readonly string[]): Promise<void> {
    const { store, log, now } = this.options;
    for (const target of await readyLanes(store.db, now())) {
      if (this.stopping || this.running.has(target) || (only && !only.includes(target))) continue;
      const interrupt = new AbortController();
      const ended = this.workThrough(target, interrupt)
        .catch((thrown) => log.error({ target, cause: messageOf(thrown) }, "cannot work through notifications"))
        .finally(() => this.running.delete(target));
      this.running.set(target, { ended, interrupt });
    }
  }

  async idle(): Promise<void> {
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
  }

  /** A send that is cut off may have arrived, and would arrive twice; so each gets a moment to end by itself. */
  async stop(graceMs = 2000): Promise<void> {
    this.stopping = true;
    const timer = setTimeout(() => {
      for (const { interrupt } of this.running.values()) interrupt.abort();
    }, graceMs);
    await this.idle();
    clearTimeout(timer);
  }

  private async workThrough(target: string, interrupt: AbortController): Promise<void> {
    const { store, now } = this.options;
    if (!(await claimLane(store, target, this.name, now()))) return;
    const renew = async (): Promise<void> => {
      // Without the database nobody else can take over either, so the send goes on.
      const held = await store.write((db) => renewLane(db, target, this.name, now())).catch(() => true);
      if (!held) interrupt.abort();
    };
    const heartbeat = setInterval(renew, HOLD_MS / 5);
    try {
      while (!this.stopping && !interrupt.signal.aborted) {
        // A send that fails at once, and SQLite, never leave the event loop's turn: requests would have to wait.
        await nextTurn();
        const due = await nextDue(store.db, target, now());
        if (!due || !(await this.deliver(due, interrupt.signal))) break;
      }
    } finally {
      clearInterval(heartbeat);
      await store.write((db) => releaseLane(db, target, this.name));
    }
  }

  /** Tells whether to go on with the target's next delivery. */
  private async deliver({ delivery, notification }: Due, signal: AbortSignal): Promise<boolean> {
    const { store, log, now } = this.options;
    const { targets, overrides, proxy } = this.options.setup();
    const target = targets.get(delivery.target);
    const details = { target: delivery.target, type: notification.fields.type, attempt: delivery.attempts + 1 };
    if (target?.disabled) {
      await store.write((db) => giveUp(db, target.name, Number.MAX_SAFE_INTEGER, "the target was disabled", now()));
      return false;
    }
    // Loaded late, so that a server that sends nothing starts without the mail libraries.
    const { send } = await import("../targets/send.js");
    const key = `${delivery.target} ${notification.id}`;
    const context = { overrides, proxy, signal, tokens: storedTokens(store, now) };
    // A target that is gone may be a slip in the file, or another server may have the newer file.
    const outcome =
      this.unrecorded.get(key) ??
      (target
        ? await send(target, notification, context).catch((problem: SendError) => problem)
        : new SendError("notifications.cfg has no target of this name"));

    if (outcome instanceof SendError) {
      if (signal.aborted) return false;
      const [lost, held] = await store.write(
        async (db) =>
          [
            await recordFailure(db, delivery, outcome, now()),
            await renewLane(db, delivery.target, this.name, now()),
          ] as const,
      );
      if (lost > 0) log.error({ ...details, lost, cause: outcome.message }, "notifications given up");
      else log.warn({ ...details, cause: outcome.message }, "notification not sent; it will be tried again");
      return held && outcome.rejected;
    }
    this.unrecorded.set(key, outcome);
    const held = await store.write(async (db) => {
      await recordSent(db, delivery, outcome.join("; ") || null, now());
      return renewLane(db, delivery.target, this.name, now());
    });
    this.unrecorded.delete(key);
    if (outcome.length > 0) log.warn({ ...details, cause: outcome.join("; ") }, "notification sent, with problems");
    else log.info(details, "notification sent");
    return held;
  }
}

/** For commands: sends what is due for these targets, for at most `limitMs`, and returns what went wrong. */
export async function deliverNow(
  store: Store,
  setup: Setup,
  targets: readonly string[],
  limitMs: number,
): Promise<string[]> {
  const problems: string[] = [];
  const keep: Log["warn"] = ({ target, cause }, message) => void problems.push(`${target}: ${cause ?? message}`);
  const courier = new Courier({
    store,
    setup: () => setup,
    now: Date.now,
    log: { info: () => {}, warn: keep, error: keep },
  });
  await courier.dispatch(targets);
  const timer = setTimeout(() => courier.stop(), limitMs);
  await courier.idle();
  clearTimeout(timer);
  return problems;
}
