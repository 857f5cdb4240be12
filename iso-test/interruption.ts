import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs `work` with a signal that Ctrl-C aborts, so that it can tear down and report. A second Ctrl-C ends the
 * process at once, with only the clean-up of `onExit`. Either way the exit status is the signal's.
 */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    const status = 128 + constants.signals[name];
    if (controller.signal.aborted) process.exit(status);
    controller.abort(status);
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    if (controller.signal.aborted) process.exitCode = controller.signal.reason;
  }
}
