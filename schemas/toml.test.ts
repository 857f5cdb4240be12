import fc from "fast-check";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import { parseToml } from "./toml.js";

const SOURCE = '# café\n[a]\nb_c = "é"\nlist = [1,\n  2.5]\n[[rows]]\nx = { y = true }\n';
const VALUE = { a: { b_c: "é", list: [1, 2.5] }, rows: [{ x: { y: true } }] };

test.each([
  ["UTF-8", Buffer.from(SOURCE)],
  ["a byte-order mark and CRLF", Buffer.from(`\ufeff${SOURCE.replaceAll("\n", "\r\n")}`)],
  ["UTF-16 with a mark", Buffer.from(`\ufeff${SOURCE}`, "utf16le")],
  ["big-endian UTF-16 with none", Buffer.from(SOURCE, "utf16le").swap16()],
])("reads %s", (_, bytes) => expect(parseToml(bytes).value).toStrictEqual(VALUE));

test.each([
  [["a", "b-c"], 3, 1],
  [["a", "list", 1], 5, 3],
  [["a", "absent"], 2, 2],
  [["rows", 0, "x", "y"], 7, 7],
  [["absent"], 1, 1],
])("locates %j", (path, line, column) => expect(parseToml(SOURCE).locate(path)).toEqual({ line, column }));

test.each([
  ["a TOML 1.1 escape", 'a = 1\nb = "\\e"', "toml-syntax", /\\u00NN/],
  ["a trailing comma in a table", "a = 1\nb = { c = 1, }", "toml-syntax", /trailing comma/],
  ["a lone surrogate", 'a = 1\nb = "\\ud800"', "toml-syntax", /backslash/],
  ["curly quotes", "a = 1\nb = “x”", "toml-syntax", /curly/],
  ["a key given twice", "a = 1\na = 2", "toml-syntax", /only once/],
  ["a Markdown fence", "a = 1\n```", "toml-syntax", /web page/],
  ["YAML", "a = 1\nb: 2", "toml-syntax", /equals/],
  ["a date", "a = 1\nb = 2023-02-28", "wrong-type", /quotes/],
  ["a number beyond 64 bits", "a = 1\nb = 9223372036854775808", "out-of-range", /quotes/],
  ["a prototype key", "a = 1\n[__proto__]\nx = 1", "unknown-key", /remove/],
  ["a Windows code page", Buffer.from('a = 1\nb = "é"', "latin1"), "wrong-encoding", /UTF-8/],
])("refuses %s, with its line and a fix", (_, source, code, hint) => {
  const { value, diagnostics } = parseToml(source);
  expect(value).toBeUndefined();
  expect(diagnostics).toMatchObject([{ code, position: { line: 2 }, hint: expect.stringMatching(hint) }]);
});

test.each([
  'p = "hunter2\n',
  "p = hunter2",
  'p = "hunter2" x',
  'p = "hunter2\\q"',
  'p = "hunter2"\n= 1',
  'p = "hunter2\\x41"',
])("never quotes the file: %j", (source) => {
  const { diagnostics } = parseToml(source);
  expect(diagnostics).toHaveLength(1);
  expect(JSON.stringify(diagnostics)).not.toContain("hunter2");
});

test.each([
  ["lists", (depth) => `a = ${"[".repeat(depth - 1)}1${"]".repeat(depth - 1)}`],
  ["inline tables", (depth) => `a = ${"{a=".repeat(depth - 1)}1${"}".repeat(depth - 1)}`],
  ["dotted keys", (depth) => `${"a.".repeat(depth - 1)}a = 1`],
  ["headers", (depth) => `[${"a.".repeat(depth - 1)}a]`],
])("takes %s to a depth of 32 and no deeper", (_, nest) => {
  expect(parseToml(nest(32)).diagnostics).toEqual([]);
  for (const depth of [33, 50_000]) expect(parseToml(nest(depth)).diagnostics).toMatchObject([{ code: "too-deep" }]);
});

test("takes 1 MiB and no more", () => {
  expect(parseToml("#".repeat(2 ** 20)).value).toEqual({});
  expect(parseToml("#".repeat(2 ** 20 + 1)).diagnostics).toMatchObject([{ code: "too-large" }]);
});

test("takes text of 65,536 characters, and names the cause beyond", () => {
  expect(parseToml(`a = "${"x".repeat(65_536)}"`).value.a).toHaveLength(65_536);
  for (const source of [`a = "${"x".repeat(65_537)}"`, `"${"x".repeat(500_000)}" = 1`, `a = 1.${"1".repeat(500_000)}`])
    expect(parseToml(source).diagnostics).toMatchObject([{ code: "too-large" }]);
});

test("gives a value or a diagnostic for any input", () => {
  const pieces = fc.constantFrom(..."[]{}=.,\"'\\\n\r #a1-:\0é", "true", '"""', "a = ", "\ufeff");
  const inputs = fc.oneof(
    fc.uint8Array(),
    fc.array(pieces).map((parts) => parts.join("")),
  );
  fc.assert(
    fc.property(inputs, (source) => {
      const { value, diagnostics } = parseToml(source);
      return (value === undefined) === diagnostics.length > 0;
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test("reads back any text that is written", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => parseToml(stringify({ text })).value?.text === text),
    { seed: 2, numRuns: 300 },
  );
});
