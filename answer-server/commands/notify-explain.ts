import { Argument, type Command, InvalidArgumentError } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { printable } from "../../schemas/diagnostic.js";
import { listOf } from "../../schemas/suggest.js";
import { EVENT_TYPES, EVENTS, type EventType } from "../notifications/events.js";
import { type Explanation, explain } from "../notifications/explain.js";
import { eventMetadata } from "../notifications/notification.js";
import { BUILT_IN_TEMPLATES } from "../notifications/templates/built-in.js";
import { localTime } from "../notifications/templates/helpers.js";
import { openNotifySite } from "./notify-site.js";
import type { SiteOptions } from "./site-options.js";

function timeArgument(text: string): number {
  const [, day, clock = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[ T](.+))?$/.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}`);
  // `Date` takes 30 February for a day in March.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time;
  throw new InvalidArgumentError('write a local time such as "2031-01-31 22:30"');
}

function readFields(type: EventType, pairs: readonly string[], command: Command): Record<string, string> {
  const known: readonly string[] = EVENTS[type].fields;
  const entries = pairs.map((pair) => {
    const [, name = "", value = ""] = /^([^=]*)=(.*)$/s.exec(pair) ?? [];
    if (!known.includes(name)) command.error(`error: write FIELD=VALUE; ${type} has the fields ${listOf(known)}`);
    return [name, value];
  });
  return Object.fromEntries(entries);
}

function formatExplanation({ matchers, targets }: Explanation): string[] {
  if (matchers.length === 0) return ["The site has no matchers, so nothing is sent."];
  const verdicts = matchers.flatMap(({ name, line, matches, reason, rules }) => [
    `${name} (${line ? `line ${line}` : "built-in"}) ${matches ? "matches" : "does not match"}: ${reason}`,
    ...rules.map(({ rule, holds, seen }) => printable(`  ${holds ? "holds" : "fails"}  ${rule}  (${seen})`)),
  ]);
  const rows = targets.map(({ name, notified, reason }) => [name, notified ? "yes" : "no", reason]);
  return [...verdicts, "", formatTable([["TARGET", "NOTIFIED", "WHY"], ...rows])];
}

function explainEvent(
  type: EventType,
  pairs: string[],
  options: SiteOptions & { at?: number },
  command: Command,
): void {
  const event = eventMetadata(type, options.at ?? Date.now(), readFields(type, pairs, command));
  const { setup } = openNotifySite(options);
  const explanation = explain(setup, event);
  if (options.json) {
    const at = new Date(event.at).toISOString();
    printJson({ event: { ...event, at }, ...explanation, diagnostics: setup.diagnostics });
    return;
  }
  printDiagnostics(setup.diagnostics);
  print(`${type}, severity ${event.severity}, at ${localTime(event.at)}`, "", ...formatExplanation(explanation));
}

function listEvents(only: EventType | undefined, { json }: SiteOptions): void {
  const events = (only ? [only] : EVENT_TYPES).map((type) => ({
    type,
    ...EVENTS[type],
    templates: type === "system-mail" ? null : BUILT_IN_TEMPLATES[type],
  }));
  if (json) printJson({ events });
  else if (!only)
    print(
      formatTable([["TYPE", "SEVERITY", "WHEN"], ...events.map(({ type, severity, when }) => [type, severity, when])]),
    );
  else {
    const { severity, when, fields } = EVENTS[only];
    print(`${only} (${severity}): ${when}`, `Fields: type, ${fields.join(", ")}`);
    for (const [part, source] of Object.entries(events[0]?.templates ?? {}))
      print("", `${only}-${part}.txt.hbs:`, source.trimEnd());
  }
}

export function defineExplain(command: Command): void {
  command
    .description("show where an event would go, and why; nothing is sent")
    .addArgument(new Argument("<type>", "the event").choices(EVENT_TYPES))
    .argument("[fields...]", "its fields, each as FIELD=VALUE")
    .option("--at <time>", 'its local time, such as "2031-01-31 22:30" (default: now)', timeArgument)
    .action(explainEvent);
}

export function defineEvents(command: Command): void {
  command
    .description("list the events, or show one's fields and built-in templates")
    .addArgument(new Argument("[type]", "the event").choices(EVENT_TYPES))
    .option("--json", "print JSON")
    .action(listEvents);
}
