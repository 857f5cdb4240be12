import fc from "fast-check";
import { expect, test } from "vitest";
import { compileGlob, escapeGlob, globProblem } from "./glob.js";

test.each([
  ["sd?", ["sda", "sd😀"], ["sd", "sdaa", "SDA"]],
  ["*by-id/*", ["/dev/disk/by-id/a/b"], ["by-id"]],
  ["[a-c][!0-8]", ["b9", "c!"], ["d9", "a0"]],
  ["[]a]", ["]", "a"], ["[]a]"]],
  ["[!]]", ["a"], ["]"]],
  ["[a-]", ["a", "-"], ["b"]],
  ["[^a]", ["^", "a"], ["b"]],
  ["{a,b}\\.", ["{a,b}\\."], ["a.", "{a,b}."]],
  ["**", ["", "a/b"], []],
  ["a/**", ["a/", "a/b/c"], ["a"]],
  ["a/**/b", ["a/b", "a/x/y/b"], ["a/xb"]],
  ["**/b", ["b", "/x/b"], ["ab"]],
  ["", [""], ["a"]],
])("%j", (pattern, hits, misses) => {
  expect([...hits, ...misses].filter(compileGlob(pattern))).toEqual(hits);
});

test.each(["[a", "[]", "[!]", "***", "a**", "**a", "a/**b", "x".repeat(513)])("refuses %j", (pattern) => {
  expect(globProblem(pattern)).toBeDefined();
  expect(() => compileGlob(pattern)).toThrow("invalid-glob");
});

test("agrees with a regular expression", () => {
  const meanings = {
    a: "a",
    b: "b",
    "/": "/",
    "?": ".",
    "*a": ".*a",
    "*/": ".*/",
    "[!a]": "[^a]",
    "/**/": "/(?:.*/)?",
  };
  const tokens = fc.array(fc.constantFrom(...Object.keys(meanings)), { maxLength: 5 });
  const values = fc.array(fc.string({ unit: fc.constantFrom(..."ab/"), maxLength: 8 }), { minLength: 20 });
  fc.assert(
    fc.property(tokens, values, (parts, texts) => {
      const expression = new RegExp(`^${parts.map((part) => meanings[part]).join("")}$`);
      // The installer lets a final `**/` stand for anything.
      fc.pre(parts.at(-1) !== "/**/");
      expect(texts.filter(compileGlob(parts.join("")))).toEqual(texts.filter((text) => expression.test(text)));
    }),
    { seed: 3, numRuns: 500 },
  );
});

test("any pattern is refused or usable, and any text matches its escaped form", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."*?[]!-/a") }), (text) => {
      if (!globProblem(text)) expect(compileGlob(text)("a/a")).toBeTypeOf("boolean");
      expect(compileGlob(escapeGlob(text))(text)).toBe(true);
    }),
    { seed: 4, numRuns: 500 },
  );
});

test("does not backtrack exponentially", () => {
  expect(compileGlob(`${"*a".repeat(200)}b`)("a".repeat(1_000_000))).toBe(false);
});
