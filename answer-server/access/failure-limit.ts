const WINDOW_MS = 60_000;
const MAX_TRACKED = 10_000;

/** Counts failed attempts by key, such as a source address, in windows of one minute. */
export interface FailureLimit {
  /** Counts one, and tells whether the key is now over its limit. */
  fail(key: string, now?: number): boolean;
}

export function createFailureLimit(perMinute: number): FailureLimit {
  const windows = new Map<string, { start: number; failures: number }>();
  return {
    fail(key, now = Date.now()) {
      let window = windows.get(key);
      if (!window || now - window.start >= WINDOW_MS) {
        window = { start: now, failures: 0 };
        windows.delete(key);
        windows.set(key, window);
        // A map keeps its order of insertion, so the first window is the oldest.
        if (windows.size > MAX_TRACKED) windows.delete(windows.keys().next().value as string);
      }
      return ++window.failures > perMinute;
    },
  };
}
