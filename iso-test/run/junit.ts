import { basename } from "node:path";
import type { CaseResult, FixtureResult, Report } from "./results.js";

type Entry = Pick<CaseResult, "name" | "status" | "message" | "seconds" | "output">;

const ELEMENTS = { failed: "failure", error: "error", skipped: "skipped" } as const;

/** XML has no way to write most control characters, not even as references. */
function escapeXml(text: string): string {
  return text
    .replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd")
    .replace(/[&<>"\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escapeXml(String(value)).replaceAll("\n", "&#10;")}"`)
    .join("");
}

function totals(entries: readonly Entry[]): Record<string, string | number> {
  const count = (wanted: Entry["status"]): number => entries.filter(({ status }) => status === wanted).length;
  const time = entries.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  return { tests: entries.length, failures: count("failed"), errors: count("error"), skipped: count("skipped"), time };
}

/** A fixture's cases, and its failed steps: a CI system must show a failed teardown too. */
function entriesOf({ name, steps }: FixtureResult, { cases }: Report): Entry[] {
  const failedSteps = steps.filter(({ ok }) => !ok).map((step): Entry => ({ ...step, status: "error" }));
  return [...cases.filter(({ fixture }) => fixture === name), ...failedSteps];
}

function testcase({ name, status, message = "", seconds, output }: Entry, classname: string): string[] {
  return [
    `    <testcase${attributes({ name, classname, time: seconds.toFixed(3) })}>`,
    ...(status === "passed" ? [] : [`      <${ELEMENTS[status]}${attributes({ message })}/>`]),
    ...(output ? [`      <system-out>${escapeXml(output)}</system-out>`] : []),
    "    </testcase>",
  ];
}

/** One `testsuite` for each fixture. */
export function formatJunit(report: Report): string {
  const suiteName = basename(report.suite, ".toml");
  const suites = report.fixtures.map((fixture) => ({
    name: fixture.name || suiteName,
    entries: entriesOf(fixture, report),
  }));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: suiteName, ...totals(suites.flatMap(({ entries }) => entries)) })}>`,
    ...suites.flatMap(({ name, entries }) => [
      `  <testsuite${attributes({ name, ...totals(entries) })}>`,
      `    <properties><property name="seed" value="${report.seed}"/></properties>`,
      ...entries.flatMap((entry) => testcase(entry, name)),
      "  </testsuite>",
    ]),
    "</testsuites>\n",
  ].join("\n");
}
