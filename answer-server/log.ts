import pino from "pino";

const MAX_UNWRITTEN_LOG_BYTES = 16 * 1024 * 1024;

/** JSON lines on standard error. A log that cannot be written, as on a full disk, is dropped and stops no answer. */
export function createLog(): pino.Logger {
  const destination = pino
    .destination({ fd: 2, sync: false, minLength: 8192, periodicFlush: 100, maxLength: MAX_UNWRITTEN_LOG_BYTES })
    .on("error", () => {});
  return pino(
    { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    destination,
  );
}
