import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { answerWith } from "../test-support/answers.js";
import { answerJsonSchema } from "./json-schema.js";
import { parseToml } from "./toml.js";
import { validateAnswer } from "./validate.js";

const texts = readFileSync(new URL("fixtures/cases.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line).answer);
const STATED = [
  "unknown-key",
  "missing-key",
  "invalid-value",
  "wrong-type",
  "conflicting-keys",
  "out-of-range",
  "needs-newer-release",
];

test.each(["8.2", "8.3", "9.2"])("an editor's verdict for %s agrees with the validator's", (release) => {
  const fits = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(answerJsonSchema(release));
  for (const text of texts) {
    const { value } = parseToml(text);
    const { answer, diagnostics } = validateAnswer(text, release);
    if (answer) expect(fits(value), text).toBe(true);
    else if (diagnostics.some(({ code }) => STATED.includes(code))) expect(fits(value), text).toBe(false);
  }
});

test("every key has a description", () => {
  const undescribed = ({ properties = {} }) =>
    Object.entries(properties).flatMap(([name, key]) => (key.description ? undescribed(key) : [name]));
  expect(undescribed(answerJsonSchema())).toEqual([]);
  expect(Object.keys(answerJsonSchema().properties)).toEqual(expect.arrayContaining(Object.keys(answerWith())));
});
