import { setTimeout as sleep } from "node:timers/promises";

/** Ends something that was started, and waits until it has ended. */
export type Stop = () => Promise<void>;

/** Runs `work` now, and again `intervalMs` after each run ends. A run that fails is reported and stops nothing. */
export function repeat(
  intervalMs: number,
  work: (stopping: AbortSignal) => Promise<void>,
  onError: (thrown: unknown) => void,
): Stop {
  const stopping = new AbortController();
  const { signal } = stopping;
  const ended = (async (): Promise<void> => {
    while (!signal.aborted) {
      await work(signal).catch(onError);
      await sleep(intervalMs, undefined, { signal }).catch(() => {});
    }
  })();
  return () => {
    stopping.abort();
    return ended;
  };
}
