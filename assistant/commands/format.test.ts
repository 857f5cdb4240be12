import { chmodSync, readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { answerText } from "../../test-support/answers.js";
import { answerback, scratch } from "../../test-support/cli.js";

const OLD = answerText().replace("disk-list", "disk_list");

test("it prints by default, --check only tells, and --write keeps the mode and an unreadable file", async () => {
  const cwd = scratch({ "a.toml": OLD, "broken.toml": "a = " });
  const read = (name) => readFileSync(`${cwd}/${name}`, "utf8");
  chmodSync(`${cwd}/a.toml`, 0o600);
  expect(await answerback(["format", "a.toml"], { cwd })).toMatchObject({
    exitCode: 0,
    stdout: answerText().trimEnd(),
  });
  expect(await answerback(["format", "a.toml", "--check"], { cwd })).toMatchObject({
    exitCode: 1,
    stderr: "a.toml:14: would have renamed `disk_list` to `disk-list`",
  });
  expect(read("a.toml")).toBe(OLD);
  const { stdout } = await answerback(["format", "broken.toml", "a.toml", "--write", "--json"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({
    ok: false,
    files: [{ ok: false }, { ok: true }],
    diagnostics: [{ code: "toml-syntax" }],
  });
  expect([read("a.toml"), read("broken.toml"), statSync(`${cwd}/a.toml`).mode & 0o777]).toEqual([
    answerText(),
    "a = ",
    0o600,
  ]);
});

test("schema prints a release's JSON Schema", async () => {
  const { properties } = JSON.parse((await answerback(["schema", "--release", "8.2"])).stdout);
  expect(Object.keys(properties)).toEqual(["global", "network", "disk-setup"]);
});
