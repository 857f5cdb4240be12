import { setTimeout as sleep } from "node:timers/promises";
import { type Diagnostic, error, Failure } from "../schemas/diagnostic.js";
import type { Log } from "./log.js";

/** What is wanted is not there, but may come. */
export class NotYet extends Failure {
  /** The least pause that the other side asked for. */
  readonly retryAfterMs: number;

  constructor(diagnostics: readonly Diagnostic[], retryAfterMs = 0) {
    super(diagnostics);
    this.retryAfterMs = retryAfterMs;
  }
}

export interface Deadline {
  /** 0 means one attempt, which takes its own time. */
  seconds: number;
  remainingMs(): number;
}

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 15_000;
/** So that a server which asks for hours is still tried again now and then. */
const LONGEST_RETRY_AFTER_MS = 300_000;
const REPEAT_MESSAGE_MS = 60_000;
/** The last attempt starts at the deadline, and needs time to have a chance. */
const SHORTEST_ATTEMPT_MS = 3000;

export function startDeadline(seconds: number): Deadline {
  const endsAt = performance.now() + seconds * 1000;
  return { seconds, remainingMs: () => endsAt - performance.now() };
}

/** How long one step may take: its `usualMs`, or less when the deadline is near. */
export function timeFor(deadline: Deadline, usualMs: number): number {
  return deadline.seconds === 0 ? usualMs : Math.min(usualMs, Math.max(deadline.remainingMs(), SHORTEST_ATTEMPT_MS));
}

/** Doubles with each failure. Up to half is taken off at random, so that a rack that boots at once spreads out. */
export function pauseAfter(failures: number, longestMs: number, random: number = Math.random()): number {
  return Math.min(longestMs, FIRST_PAUSE_MS * 2 ** failures) * (1 - random / 2);
}

/** Repeats `attempt` while it throws `NotYet`. A cause is logged when it is new, and once a minute while it lasts. */
export async function keepTrying<Result>(
  attempt: () => Promise<Result>,
  deadline: Deadline,
  log: Log,
  longestPauseMs: number = LONGEST_PAUSE_MS,
): Promise<Result> {
  let shown = { message: "", at: 0 };
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (thrown) {
      if (!(thrown instanceof NotYet)) throw thrown;
      const remainingMs = deadline.remainingMs();
      if (remainingMs <= 0) {
        const hint = "to wait longer, give --deadline SECONDS, or proxmox-answer-deadline=SECONDS to the kernel";
        throw new Failure([...thrown.diagnostics, error("deadline", [], `gave up after ${deadline.seconds} s`, hint)]);
      }
      const isNew = thrown.message !== shown.message;
      if (isNew || performance.now() - shown.at > REPEAT_MESSAGE_MS) {
        log.report(thrown.diagnostics.map((diagnostic) => ({ ...diagnostic, severity: "warning" })));
        log.info(`trying again for up to ${Math.ceil(remainingMs / 1000)} s`);
        shown = { message: thrown.message, at: performance.now() };
      }
      const askedMs = Math.min(thrown.retryAfterMs, LONGEST_RETRY_AFTER_MS);
      await sleep(Math.min(askedMs + pauseAfter(failures, longestPauseMs), remainingMs));
    }
  }
}
