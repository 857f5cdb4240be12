import { expect, test } from "vitest";
import { memoryLog } from "../../test-support/agent.js";
import { scratch } from "../../test-support/cli.js";
import { readAnswerIn } from "./folder.js";
import { matchLabel } from "./partition.js";

const medium = (...names: string[]) => scratch(Object.fromEntries(names.map((name) => [name, name])));

test.each([
  [["answer.toml", "other.toml"], "answer.toml", /^$/],
  [["Answer.TOML"], "Answer.TOML", /reading Answer.TOML instead/],
  [["answer.toml.txt"], "answer.toml.txt", /reading answer.toml.txt instead/],
  [["answer.toml.txt", "answer.toml"], "answer.toml", /ignoring answer.toml.txt/],
])("of %j it reads %s", (names, expected, logged) => {
  const log = memoryLog();
  expect(String(readAnswerIn(medium(...names), "the stick", log).bytes)).toBe(expected);
  expect(log.text()).toMatch(logged);
});

test.each([
  [["answer.txt", "pve/answer.toml"], "the stick has no answer.toml; its files are: answer.txt, pve"],
  [["ANSWER.TOML", "answer.toml.txt"], "the stick has several answers: ANSWER.TOML, answer.toml.txt"],
  [["answer.toml/x"], "this is a folder"],
])("refuses %j", (names, message) => {
  expect(() => readAnswerIn(medium(...names), "the stick", memoryLog())).toThrow(message);
});

test.each([
  ["Ais", ["ais", "AIS", "Ais"], "Ais"],
  ["Ais", ["ais", "AIS"], "AIS"],
  ["Ais", ["aIs", "ais"], "ais"],
  ["ais", ["Ais"], "Ais"],
  ["ais", ["Ais", "aIs"], undefined],
  ["my a/b", ["MY\\x20A\\x2fB"], "MY\\x20A\\x2fB"],
  ["../sda", ["sda"], undefined],
])("the label %s among %j is %s", (label, entries, expected) => expect(matchLabel(label, entries)).toBe(expected));
