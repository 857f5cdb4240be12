import { expect, test } from "vitest";
import { error, failure } from "../schemas/diagnostic.js";
import { failureOf, memoryLog } from "../test-support/agent.js";
import { keepTrying, NotYet, pauseAfter, startDeadline, timeFor } from "./retry.js";
import { retryAfterMs } from "./sources/refusal.js";

const notYet = (message: string) => new NotYet([error("later", [], message)]);

test("pauses double up to a limit, less up to half", () => {
  expect([0, 1, 2, 5, 5000].map((failures) => pauseAfter(failures, 15_000, 0))).toEqual([
    500, 1000, 2000, 15_000, 15_000,
  ]);
  expect(pauseAfter(2, 15_000, 1)).toBe(1000);
  expect(new Set([1, 2, 3].map(() => pauseAfter(2, 15_000))).size).toBe(3);
});

test("logs a cause once while it lasts", async () => {
  const [log, causes] = [memoryLog(), ["a", "a", "b"]];
  const attempt = async () => (causes.length > 0 ? Promise.reject(notYet(causes.shift())) : "done");
  expect(await keepTrying(attempt, startDeadline(600), log, 1)).toBe("done");
  expect(log.text().match(/WARN.*/g)).toEqual(["WARN: a [later]", "WARN: b [later]"]);
});

test("at the deadline it names the last cause, however long the server asked to wait", async () => {
  const attempt = () => Promise.reject(new NotYet([error("later", [], "busy")], 1e9));
  const { diagnostics } = await failureOf(() => keepTrying(attempt, startDeadline(0.05), memoryLog()));
  expect(diagnostics.map(({ message }) => message)).toEqual(["busy", "gave up after 0.05 s"]);
});

test("any other failure is final", async () => {
  const final = failure("refused", "no");
  expect(await failureOf(() => keepTrying(() => Promise.reject(final), startDeadline(600), memoryLog()))).toBe(final);
});

test.each([
  [600, 500_000, 60_000],
  [600, 20_000, 20_000],
  [600, -5, 3000],
  [0, -5, 60_000],
])("of a deadline of %i s with %i ms left, a step gets %i ms", (seconds, left, expected) => {
  expect(timeFor({ seconds, remainingMs: () => left }, 60_000)).toBe(expected);
});

test.each([
  [{ "retry-after": "7" }, 7000],
  [{ "retry-after": "Mon, 01 Jan 2001 00:00:09 GMT", date: "Mon, 01 Jan 2001 00:00:00 GMT" }, 9000],
  [{ "retry-after": "soon" }, 0],
  [{}, 0],
])("reads %j", (headers, expected) => expect(retryAfterMs({ headers })).toBe(expected));
