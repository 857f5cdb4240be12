import { didYouMean, quote } from "../../../schemas/suggest.js";
import { EVENT_TYPES, FIELD_NAMES, isEventType } from "../events.js";
import { parseCalendarRule, parseFieldRule, parseSeverityRule, type Rule } from "./rules.js";
import type { SectionReader } from "./section-reader.js";
import type { Property } from "./sections.js";
import { oneOf, parseBoolean } from "./values.js";

export interface MatcherLogic {
  mode: "all" | "any";
  inverted: boolean;
  /** Each with its line as written. */
  rules: (Rule & { text: string })[];
  targets: string[];
}

/** Rules copied from a Proxmox host name its fields and types, and would be false here for ever, in silence. */
function readFieldRule(reader: SectionReader, text: string, property: Property): Rule {
  const rule = parseFieldRule(text);
  const foreignType = rule.field === "type" ? rule.values?.find((type) => !isEventType(type)) : undefined;
  if (!FIELD_NAMES.includes(rule.field)) {
    const hint = didYouMean(rule.field, FIELD_NAMES) ?? `the fields are ${FIELD_NAMES.join(", ")}`;
    reader.report("warning", "unknown-field", `no event has a field ${quote(rule.field)}`, hint, property);
  } else if (foreignType !== undefined) {
    const hint = didYouMean(foreignType, EVENT_TYPES) ?? `the types are ${EVENT_TYPES.join(", ")}`;
    reader.report("warning", "unknown-event", `no event has the type ${quote(foreignType)}`, hint, property);
  }
  return rule;
}

export function readMatcher(reader: SectionReader, isTarget: (name: string) => boolean): MatcherLogic {
  const rules = (key: string, parse: (text: string, property: Property) => Rule): MatcherLogic["rules"] =>
    reader.list(key, (text, property) => ({ ...parse(text, property), text: `${key} ${text}` }));
  const logic = {
    mode: reader.optional("mode", oneOf(["all", "any"])) ?? "all",
    inverted: reader.optional("invert-match", parseBoolean) ?? false,
    rules: [
      ...rules("match-field", (text, property) => readFieldRule(reader, text, property)),
      ...rules("match-severity", parseSeverityRule),
      ...rules("match-calendar", parseCalendarRule),
    ],
  };
  const named = reader.list("target", (_, property) => property);
  for (const property of named.filter(({ value }) => !isTarget(value))) {
    const message = `there is no target ${quote(property.value)}`;
    reader.reportApart("unknown-target", message, "write one target's name a line, as in its header", property);
  }
  return { ...logic, targets: named.map(({ value }) => value).filter(isTarget) };
}
