import fc from "fast-check";
import { expect, test } from "vitest";
import { parseToml } from "../../../../schemas/toml.js";
import { valueAt } from "../../../../schemas/values.js";
import { NEW_FILES } from "../../../site/scaffold.js";
import { FIELDS } from "./form-fields.js";
import { setValue } from "./set-value.js";

const cases = [
  ["replaces a value in place", "[a]\nb = 'x'  # why\n", "a.b", "y", '[a]\nb = "y"  # why\n'],
  ["keeps the file's spelling", '[a]\ndisk_list = ["x"]\n', "a.disk-list", ["y", "z"], '[a]\ndisk_list = ["y", "z"]\n'],
  [
    "adds below a section's last key",
    "[a]\nb = 1 # why\n\n# next\n[c]\n",
    "a.d.e",
    "x",
    '[a]\nb = 1 # why\nd.e = "x"\n\n# next\n[c]\n',
  ],
  ["adds to the deepest section", "[a]\n[a.d]\nf = 1", "a.d.e", "x", '[a]\n[a.d]\nf = 1\ne = "x"\n'],
  ["adds a section", "a = 1\n", "b.c", "x", 'a = 1\n\n[b]\nc = "x"\n'],
  ["starts an empty file", "", "b.c", "x", '[b]\nc = "x"\n'],
  ["follows dotted keys", "a.b = 1\n[c]\n", "a.d", "x", 'a.b = 1\na.d = "x"\n[c]\n'],
  [
    "puts a top key above a commented section",
    "# Hi.\n\n# [match]\n[a]\n",
    "extends",
    ["b"],
    '# Hi.\n\nextends = ["b"]\n\n# [match]\n[a]\n',
  ],
  ["edits an inline table", "a = { b = 1 } # why\n", "a.c", "x", 'a = { b = 1, c = "x" } # why\n'],
  [
    "removes a key, and no comment",
    "[a]\n# above\nb = 1 # behind\nc = 2\n",
    "a.b",
    undefined,
    "[a]\n# above\n# behind\nc = 2\n",
  ],
  ["removes a table that would be an error", "[a.zfs]\nraid = 1\n[b]\n", "a.zfs.raid", undefined, "[b]\n"],
  ["lifts comments out of a list", '[a]\nb = [\n "x", # boot\n]\n', "a.b", ["y"], '[a]\n# boot\nb = ["y"]\n'],
  ["keeps text as text", "[a]\n", "a.b", '"\n[c]\\', '[a]\nb = "\\"\\n[c]\\\\"\n'],
  ["gives up on a section where a value should be", "[a.b]\nc = 1\n", "a.b", "x", undefined],
  ["gives up on broken TOML", "[a", "a.b", "x", undefined],
];
test.each(cases)("%s", (_name, text, key, value, expected) => {
  expect(setValue(text, key.split("."), value)).toBe(expected);
});

test("any run of form edits sets just those values, and keeps every comment", () => {
  const start = NEW_FILES["profiles/node.toml"];
  const value = fc.oneof(
    fc.constant(undefined),
    fc.string({ unit: "binary" }),
    fc.array(fc.string(), { maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom(...FIELDS), value), { maxLength: 8 }), (edits) => {
      const result = edits.reduce((text, [{ path }, fresh]) => setValue(text, path, fresh), start);
      const [before, after, edited] = [parseToml(start).value, parseToml(result).value, new Map(edits)];
      for (const field of FIELDS)
        expect(valueAt(after, field.path)).toEqual(edited.has(field) ? edited.get(field) : valueAt(before, field.path));
      for (const comment of start.match(/#.*/g)) expect(result).toContain(comment);
    }),
    { seed: 8, numRuns: 60 },
  );
});

test("a large file completes", () => {
  const text = Array.from({ length: 5000 }, (_, index) => `[t${index}] # ${index}\n`).join("");
  expect(setValue(text, ["a", "b"], "x") === `${text}\n[a]\nb = "x"\n`).toBe(true);
});
