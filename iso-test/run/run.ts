import { FixtureRun, type RunSettings } from "./fixture-run.js";
import { type Report, STATUSES, secondsSince } from "./results.js";
import type { Group } from "./schedule.js";

/** Runs the groups one after another. Whatever goes wrong in one is in the report, and the others still run. */
export async function runGroups(
  groups: readonly Group[],
  settings: RunSettings,
): Promise<Omit<Report, "suite" | "diagnostics">> {
  const start = performance.now();
  const runs = groups.map((group) => new FixtureRun(group, settings));
  for (const run of runs) await run.run();
  const cases = runs.flatMap((run) => run.cases);
  const fixtures = runs.map(({ result }) => result);
  const counts = Object.fromEntries(
    STATUSES.map((status) => [status, cases.filter((result) => result.status === status).length]),
  ) as Report["counts"];
  const stepsHeld = fixtures.every(({ steps }) => steps.every(({ ok }) => ok));
  const ok = counts.failed + counts.error === 0 && stepsHeld && !settings.signal.aborted;
  return { ok, seed: settings.seed, seconds: secondsSince(start), counts, cases, fixtures };
}
