import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { machine } from "../test-support/answers.js";
import { planInstall } from "./plan.js";
import { RELEASES } from "./releases.js";
import { checkAnswer, validateAnswer } from "./validate.js";
import { writeAnswer } from "./write.js";

const cases = readFileSync(new URL("fixtures/cases.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

test.each(cases)("recorded verdict: $name", (item) => {
  const hardware = item.machine && machine(item.machine);
  for (const release of RELEASES.filter((candidate) => item.expect[candidate] !== "either")) {
    const wanted = item.expect[release];
    const { answer, diagnostics: own } = validateAnswer(item.answer, release, { product: hardware?.product });
    const plan =
      answer && hardware && planInstall(answer, hardware, release, { showSensitive: true, diagnostics: own });
    const found = (severity) =>
      (plan?.diagnostics ?? own)
        .filter((entry) => entry.severity === severity && !["deprecated-key", "plain-password"].includes(entry.code))
        .map(({ path, message }) => `${path.join(".")} ${message}`.replaceAll("_", "-"));
    const namingKey = expect.stringMatching(new RegExp(item.key ?? ""));
    if (wanted === "error") expect(found("error"), release).toContainEqual(namingKey);
    else expect(found("error"), release).toEqual([]);
    if (wanted === "warning") expect(found("warning"), release).toContainEqual(namingKey);
    if (wanted === "clean") expect(found("warning"), release).toEqual([]);
    if (release === "9.2" && item.config) expect(plan.config).toStrictEqual(item.config);
  }
});

test("whatever checkAnswer passes, writeAnswer writes so that the same release reads it back", () => {
  const answers = cases.flatMap((item) => validateAnswer(item.answer).answer ?? []);
  expect(answers.length).toBeGreaterThan(50);
  for (const release of RELEASES) {
    for (const answer of answers.flatMap((candidate) => checkAnswer(candidate, release).answer ?? [])) {
      const reread = validateAnswer(writeAnswer(answer, release), release);
      expect(reread.answer).toEqual(answer);
      expect(reread.diagnostics.map(({ code }) => code)).not.toContain("deprecated-key");
      expect(checkAnswer(JSON.parse(writeAnswer(answer, release, "json")), release).answer).toEqual(answer);
    }
  }
});
