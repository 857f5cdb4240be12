import type { TemplateName } from "./templates/built-in.js";

export const SEVERITIES = ["info", "notice", "warning", "error", "unknown"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** All that matchers see of a notification. */
export interface Metadata {
  severity: Severity;
  /** Milliseconds since 1970. */
  at: number;
  /** `type` is one of them, except in a target's test. */
  fields: Readonly<Record<string, string>>;
}

export interface Notification extends Metadata {
  /** The same on every attempt, so that a receiver can drop a repeat. */
  id: string;
  content:
    | { kind: "template"; name: TemplateName; data: Readonly<Record<string, unknown>>; report?: unknown }
    | { kind: "mail"; raw: Buffer };
}

/** A notification in words. */
export interface Message {
  subject: string;
  text: string;
}

/** What the notification files leave to the host: the `[notifications]` table of the site's settings. */
export interface NotificationSettings {
  /** For Gotify, webhooks and OAuth2, in place of `http_proxy` and `https_proxy`. */
  proxy?: string | undefined;
  /** The path of the program. */
  sendmail?: string | undefined;
  /** Of sendmail targets that name none. */
  "from-address"?: string | undefined;
  /** The address of each `mailto-user`. */
  users?: Readonly<Record<string, string>> | undefined;
}
