import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const pending = new Set<() => void>();

function runPending(): void {
  for (const cleanUp of [...pending].reverse()) cleanUp();
  pending.clear();
}

function exitOnSignal(signal: NodeJS.Signals): void {
  // A command with a handler of its own, such as the server, ends in its own time. The handlers that execa adds
  // through signal-exit are none such: they wait until they are the only ones.
  const passive =
    (globalThis as Record<symbol, { count: number } | undefined>)[Symbol.for("signal-exit emitter")]?.count ?? 0;
  if (process.listenerCount(signal) - passive === 1) process.exit(128 + constants.signals[signal]);
}

/**
 * Has `cleanUp`, which must be synchronous, run if the process ends first, also by Ctrl-C.
 * The returned function withdraws it.
 */
export function onExit(cleanUp: () => void): () => void {
  if (pending.size === 0) {
    process.on("exit", runPending);
    for (const signal of SIGNALS) process.on(signal, exitOnSignal);
  }
  pending.add(cleanUp);
  return () => {
    if (!pending.delete(cleanUp) || pending.size > 0) return;
    process.off("exit", runPending);
    for (const signal of SIGNALS) process.off(signal, exitOnSignal);
  };
}
