import type { Severity } from "./model.js";

interface EventKind {
  severity: Severity;
  when: string;
  /** Besides `type`. An event lacks those whose value is not known. */
  fields: readonly string[];
}

const MACHINE = [
  "machine",
  "hostname",
  "address",
  "profile",
  "serial",
  "mac",
  "model",
  "product",
  "release",
  "source",
  "reason",
] as const;

export const EVENTS = {
  "machine-pending": { severity: "notice", when: "a machine that nothing claims asked", fields: MACHINE },
  "answer-served": { severity: "info", when: "a machine got its answer", fields: MACHINE },
  "answer-refused": { severity: "warning", when: "a machine was refused", fields: MACHINE },
  "install-finished": { severity: "info", when: "an installer reported success", fields: [...MACHINE, "duration"] },
  "install-stalled": { severity: "warning", when: "an installation is overdue", fields: MACHINE },
  "install-failed": { severity: "error", when: "an installation failed", fields: MACHINE },
  "host-up": { severity: "info", when: "a new host's SSH port answers", fields: MACHINE },
  "site-invalid": { severity: "error", when: "an edit broke the site's files", fields: ["reason", "file", "errors"] },
  "pool-low": { severity: "warning", when: "a pool is nearly used up", fields: ["pool", "free", "size"] },
  "certificate-expiring": {
    severity: "warning",
    when: "the certificate ends soon",
    fields: ["fingerprint", "days", "expires"],
  },
  "system-mail": { severity: "unknown", when: "`forward-mail` was given a mail", fields: ["hostname"] },
} as const satisfies Record<string, EventKind>;

export type EventType = keyof typeof EVENTS;
export const EVENT_TYPES = Object.keys(EVENTS) as EventType[];
export const FIELD_NAMES: readonly string[] = ["type", ...new Set(EVENT_TYPES.flatMap((type) => EVENTS[type].fields))];

export function isEventType(text: string): text is EventType {
  return Object.hasOwn(EVENTS, text);
}
