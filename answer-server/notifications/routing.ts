import type { Config, Matcher } from "./config/config.js";
import type { Metadata } from "./model.js";

export function matches({ disabled, logic }: Matcher, notification: Metadata): boolean {
  if (disabled || !logic) return false;
  // As in Proxmox, this holds even under `invert-match`.
  if (logic.rules.length === 0) return true;
  return logic.rules[logic.mode === "all" ? "every" : "some"]((rule) => rule.holds(notification)) !== logic.inverted;
}

/** The names of the targets that get a notification, each once. */
export function route({ matchers, targets }: Config, notification: Metadata): string[] {
  const named = matchers.flatMap((matcher) => (matches(matcher, notification) ? (matcher.logic?.targets ?? []) : []));
  return [...new Set(named)].filter((name) => !targets.get(name)?.disabled);
}
