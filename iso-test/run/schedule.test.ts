import fc from "fast-check";
import { expect, test } from "vitest";
import type { TestCase } from "../suite/suite.js";
import { formatJunit } from "./junit.js";
import { schedule, select } from "./schedule.js";

const FIXTURES = ["one", "two", "three"].map((name) => ({ name, hosts: [], layers: [] }));
const CASES = ["api[port=22]", "api[port=8006]", "backup", "boot-bios", "boot-uefi", "quorum"].map(
  (name, index) =>
    ({ name, baseName: name.split("[")[0], fixture: FIXTURES[index % 3], tags: index > 3 ? ["slow"] : [] }) as TestCase,
);
const order = (cases: TestCase[], seed: number) =>
  schedule(cases, seed).flatMap((group) => group.cases.map(({ name }) => name));

test.each([
  [{ names: ["api"] }, ["api[port=22]", "api[port=8006]"]],
  [{ names: ["api[port=22]", "quorum"] }, ["api[port=22]", "quorum"]],
  [{ tags: ["slow"] }, ["boot-uefi", "quorum"]],
  [{ names: ["boot-*"], tags: ["slow"] }, ["boot-uefi"]],
])("%j selects %j", (selection, names) => {
  expect(select(CASES, selection).map(({ name }) => name)).toEqual(names);
});

test("a name or tag that selects nothing is refused", () => {
  expect(() => select(CASES, { names: ["api", "bakup"] })).toThrow(/unknown-case.*did you mean `backup`/s);
  expect(() => select(CASES, { names: ["[unclosed"] })).toThrow("unknown-case");
  expect(() => select(CASES, { names: ["api"], tags: ["slow"] })).toThrow("unknown-tag");
});

test("each fixture comes once, each case too, and leaving some out keeps the order of the rest", () => {
  fc.assert(
    fc.property(fc.nat(), fc.subarray(CASES), (seed, some) => {
      expect(
        schedule(CASES, seed)
          .map(({ fixture }) => fixture.name)
          .sort(),
      ).toEqual(["one", "three", "two"]);
      expect(order(CASES, seed).sort()).toEqual(CASES.map(({ name }) => name));
      expect(order(some, seed)).toEqual(order(CASES, seed).filter((name) => some.some((kept) => kept.name === name)));
    }),
    { seed: 1 },
  );
});

test("seeds reach every order", () => {
  expect(new Set(Array.from({ length: 500 }, (_, seed) => order(CASES, seed).join())).size).toBe(6 * 2 ** 3);
});

test("no text becomes markup, or a character that XML forbids", () => {
  const report = (text: string) => ({
    suite: "suite.toml",
    seed: 1,
    cases: [{ name: text, fixture: "", status: "failed", message: text, seconds: 0, output: `x${text}` }],
    fixtures: [{ name: "", steps: [] }],
  });
  const markup = (text: string) => formatJunit(report(text) as never).replace(/[^<>"]/g, "");
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'<>&"\0\x1b\ufffea\n', "\ud800", "😀") }), (text) => {
      expect(markup(text)).toBe(markup(""));
      expect(formatJunit(report(text) as never)).not.toMatch(/&(?!#\d+;)|[^\P{Cc}\n]|\p{Cs}|\ufffe/u);
    }),
    { seed: 1 },
  );
});
