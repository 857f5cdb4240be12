// Keeps the pages current: one request waits at the server until something changes.
import type { Changes } from "../api/shapes/site.js";
import { call, sessionEnded, withQuery } from "./api.js";
import { Cell } from "./cell.js";

/** During a burst of installations the pages load no more often than this. */
const PAUSE_MS = 700;
const RETRY_MS = 2000;
const PATIENCE_MS = 35_000;

/** Rises whenever the pages should load their data again. */
export const generation = new Cell(0);
export const isConnected = new Cell(true);
/** By the server's clock, every second. */
export const now = new Cell(Date.now());

let clockOffset = 0;

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function refresh(): void {
  generation.value++;
}

/** Returns a function that ends it. */
export function followChanges(): () => void {
  const ended = new AbortController();
  let poll = new AbortController();
  // A browser allows six connections to a server, which tabs in the background must not use up.
  document.addEventListener("visibilitychange", () => poll.abort(), { signal: ended.signal });
  const clock = setInterval(() => {
    now.value = Date.now() + clockOffset;
  }, 1000);

  async function run(): Promise<void> {
    let since: string | undefined;
    while (!ended.signal.aborted) {
      if (!document.hidden && !sessionEnded.value) {
        poll = new AbortController();
        const signal = AbortSignal.any([ended.signal, poll.signal, AbortSignal.timeout(PATIENCE_MS)]);
        try {
          const changes = await call<Changes>("GET", withQuery("/changes", { since }), undefined, signal);
          since = changes.revision;
          clockOffset = Date.parse(changes.now) - Date.now();
          isConnected.value = true;
          refresh();
        } catch {
          since = undefined;
          if (!poll.signal.aborted && !ended.signal.aborted && !sessionEnded.value) isConnected.value = false;
        }
      }
      await sleep(isConnected.value ? PAUSE_MS : RETRY_MS);
    }
  }

  void run();
  return () => {
    ended.abort();
    clearInterval(clock);
  };
}
