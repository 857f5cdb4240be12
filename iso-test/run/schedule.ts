import { failure } from "../../schemas/diagnostic.js";
import { compileGlob, globProblem } from "../../schemas/glob.js";
import { didYouMean, quote } from "../../schemas/suggest.js";
import { compareText } from "../../schemas/values.js";
import { digest } from "../folders.js";
import type { Fixture, TestCase } from "../suite/suite.js";

export interface Selection {
  /** Each is a case's full name, or a glob for the name of its table. */
  names?: string[];
  tags?: string[];
}

export interface Group {
  fixture: Fixture;
  cases: TestCase[];
}

/** Keeps the cases that one of `wanted` picks. One that picks nothing is refused: a slip must not pass as success. */
function narrow(
  cases: TestCase[],
  kind: "case" | "tag",
  wanted: string[],
  picker: (text: string) => (testCase: TestCase) => boolean,
): TestCase[] {
  const pickers = wanted.map(picker);
  const miss = wanted.find((_, index) => !cases.some((testCase) => pickers[index]?.(testCase)));
  if (miss !== undefined) {
    const known = new Set(cases.flatMap(({ baseName, tags }) => (kind === "tag" ? tags : baseName)));
    throw failure(
      `unknown-${kind}`,
      `--${kind} ${quote(miss)} selects no case`,
      didYouMean(miss, known) ?? "see --list",
    );
  }
  return wanted.length === 0 ? cases : cases.filter((testCase) => pickers.some((picks) => picks(testCase)));
}

export function select(cases: TestCase[], { names = [], tags = [] }: Selection): TestCase[] {
  const named = narrow(cases, "case", names, (text) => {
    const matches = globProblem(text) ? () => false : compileGlob(text);
    return ({ name, baseName }) => name === text || matches(baseName);
  });
  return narrow(named, "tag", tags, (tag) => (testCase) => testCase.tags.includes(tag));
}

/** Sorting by a hash, unlike dealing from a generator, keeps the order of those that stay when others are left out. */
function shuffle<Item extends { name: string }>(items: Iterable<Item>, seed: number): Item[] {
  return [...items]
    .map((item) => ({ item, key: digest([seed, item.name]) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ item }) => item);
}

/** The cases grouped by fixture, with the groups and the cases in each shuffled. */
export function schedule(cases: readonly TestCase[], seed: number): Group[] {
  const groups = new Map<Fixture, TestCase[]>(cases.map(({ fixture }) => [fixture, []]));
  for (const testCase of shuffle(cases, seed)) groups.get(testCase.fixture)?.push(testCase);
  return shuffle(groups.keys(), seed).map((fixture) => ({ fixture, cases: groups.get(fixture) ?? [] }));
}
