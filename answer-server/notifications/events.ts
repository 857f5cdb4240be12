import type { Severity } from "./model.js";

interface EventKind {
  severity: Severity;
  when: string;
  /** Besides `type`. An event lacks those whose value is not known. */
  fields: readonly string[];
}

const MACHINE = ["hostname", "profile", "serial", "mac", "address", "product"] as const;

export const EVENTS = {
  "machine-pending": { severity: "notice", when: "a machine that nothing claims asked", fields: MACHINE },
  "answer-served": { severity: "info", when: "a machine got its answer", fields: MACHINE },
  "answer-refused": { severity: "warning", when: "a machine was refused", fields: [...MACHINE, "reason"] },
  "install-finished": { severity: "info", when: "an installer reported success", fields: MACHINE },
  "install-stalled": { severity: "warning", when: "an installation is overdue", fields: MACHINE },
  "install-failed": { severity: "error", when: "an installation failed", fields: [...MACHINE, "reason"] },
  "host-up": { severity: "info", when: "a new host's SSH port answers", fields: MACHINE },
  "site-invalid": { severity: "error", when: "an edit broke the site's files", fields: ["reason"] },
  "pool-low": { severity: "warning", when: "a pool is nearly used up", fields: ["pool", "free", "size"] },
  "certificate-expiring": { severity: "warning", when: "the certificate ends soon", fields: ["expires"] },
  "system-mail": { severity: "unknown", when: "`forward-mail` was given a mail", fields: ["hostname"] },
} as const satisfies Record<string, EventKind>;

export type EventType = keyof typeof EVENTS;
export const EVENT_TYPES = Object.keys(EVENTS) as EventType[];
export const FIELD_NAMES: readonly string[] = ["type", ...new Set(EVENT_TYPES.flatMap((type) => EVENTS[type].fields))];

export function isEventType(text: string): text is EventType {
  return Object.hasOwn(EVENTS, text);
}

/** A newer server on the same database may write types that this one does not know. */
export function severityOf(type: string): Severity {
  return isEventType(type) ? EVENTS[type].severity : "unknown";
}
