import type { Config, Matcher, Target } from "./config/config.js";
import type { Metadata } from "./model.js";
import { matches, route } from "./routing.js";

export interface MatcherVerdict {
  name: string;
  /** Null for a built-in. */
  line: number | null;
  matches: boolean;
  reason: string;
  rules: { rule: string; holds: boolean; seen: string }[];
  targets: string[];
}

export interface Explanation {
  matchers: MatcherVerdict[];
  targets: { name: string; notified: boolean; reason: string }[];
}

function reasonOf({ disabled, logic }: Matcher): string {
  if (disabled) return "it is disabled";
  if (!logic) return "it has errors";
  if (logic.rules.length === 0) return "it has no rules";
  if (logic.mode === "all") return logic.inverted ? "at least one rule must fail" : "every rule must hold";
  return logic.inverted ? "no rule may hold" : "at least one rule must hold";
}

function fateOf({ name, disabled, endpoint }: Target, verdicts: readonly MatcherVerdict[]): string {
  const choosers = verdicts.filter((verdict) => verdict.matches && verdict.targets.includes(name));
  if (choosers.length === 0) return "no matching matcher names it";
  const chosen = `chosen by ${choosers.map((verdict) => verdict.name).join(", ")}`;
  if (disabled) return `${chosen}, but disabled`;
  return endpoint ? chosen : `${chosen}; waits until the target's errors are mended`;
}

/** Where a notification goes, by the same code that routes it, and why. */
export function explain(config: Config, notification: Metadata): Explanation {
  const matchers = config.matchers.map((matcher) => ({
    name: matcher.name,
    line: matcher.line ?? null,
    matches: matches(matcher, notification),
    reason: reasonOf(matcher),
    rules: (matcher.logic?.rules ?? []).map(({ text, holds, sees }) => ({
      rule: text,
      holds: holds(notification),
      seen: sees(notification),
    })),
    targets: matcher.logic?.targets ?? [],
  }));
  const notified = route(config, notification);
  const targets = [...config.targets.values()].map((target) => ({
    name: target.name,
    notified: notified.includes(target.name),
    reason: fateOf(target, matchers),
  }));
  return { matchers, targets };
}
