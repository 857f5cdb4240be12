import { RE2JS } from "re2js";
import { messageOf } from "../../../schemas/diagnostic.js";
import { type Metadata, SEVERITIES } from "../model.js";
import { calendarHolds, parseCalendar } from "./calendar.js";
import { BadValue, NAME, oneOf } from "./values.js";

export interface Rule {
  holds(notification: Metadata): boolean;
  /** What the rule looks at in this notification, in words. */
  sees(notification: Metadata): string;
}

export interface FieldRule extends Rule {
  field: string;
  /** Of an `exact:` rule. */
  values?: readonly string[];
}

const MAX_PATTERN_LENGTH = 1000;

function splitList(text: string): string[] {
  return text.split(",").map((item) => item.trim());
}

function compilePattern(pattern: string): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH)
    throw new BadValue(`the expression is over ${MAX_PATTERN_LENGTH} characters`, "split it, or use an exact: list");
  try {
    return RE2JS.compile(pattern);
  } catch (thrown) {
    throw new BadValue(messageOf(thrown), "write RE2 syntax, which has no look-around and no backreferences");
  }
}

export function parseFieldRule(text: string): FieldRule {
  const [, kind, field = "", operand = ""] = /^(exact|regex):([^=]*)=(.*)$/s.exec(text) ?? [];
  if (!kind || !NAME.test(field))
    throw new BadValue("this is not a field rule", "write exact:FIELD=VALUE,VALUE or regex:FIELD=EXPRESSION");
  const values = splitList(operand);
  const pattern = kind === "regex" ? compilePattern(operand) : undefined;
  const read = ({ fields }: Metadata): string | undefined => (Object.hasOwn(fields, field) ? fields[field] : undefined);
  return {
    field,
    ...(pattern ? {} : { values }),
    holds(notification: Metadata): boolean {
      const value = read(notification);
      return value !== undefined && (pattern ? pattern.test(value) : values.includes(value));
    },
    sees(notification: Metadata): string {
      const value = read(notification);
      return value === undefined ? `there is no ${field}` : `${field} is ${JSON.stringify(value)}`;
    },
  };
}

export function parseSeverityRule(text: string): Rule {
  const severities = splitList(text).map(oneOf(SEVERITIES));
  return { holds: ({ severity }) => severities.includes(severity), sees: ({ severity }) => `severity is ${severity}` };
}

export function parseCalendarRule(text: string): Rule {
  const calendar = parseCalendar(text);
  return {
    holds: ({ at }) => calendarHolds(calendar, at),
    sees: ({ at }) => `it is ${new Date(at).toDateString().slice(0, 3)} ${new Date(at).toTimeString().slice(0, 5)}`,
  };
}
