import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runTool } from "../../iso-test/tools.js";
import { answerback, scratch } from "../../test-support/cli.js";
import { ANSWER } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";

const labelOf = (image) => runTool("blkid", ["-p", "-o", "value", "-s", "LABEL", image]);
const answerIn = (image) => runTool("mtype", ["-i", image, "::answer.toml"]);

test("writes a private, labelled image beside the answer", async () => {
  const cwd = scratch({ "node1.toml": ANSWER });
  expect(await answerback(["make-partition", "node1.toml"], { cwd })).toMatchObject({ exitCode: 0, stderr: "" });
  const image = join(cwd, "node1.img");
  expect([await labelOf(image), await answerIn(image)]).toEqual(["PROXMOX-AIS", ANSWER.trim()]);
  expect(statSync(image).mode & 0o777).toBe(0o600);
});

test("takes the spelling and the label from a prepared ISO", async () => {
  const cwd = scratch();
  const flags = ["--fetch-from", "partition", "--partition-label", "rack-7", "--output", "out.iso"];
  await answerback(["prepare-iso", await standIn({ release: "8.3" }), ...flags], { cwd });
  const { stdout } = await answerback(["make-partition", "-", "--iso", "out.iso", "--json"], { cwd, input: ANSWER });
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, image: "answer.img", label: "RACK-7", release: "8.3" });
  expect(await labelOf(join(cwd, "answer.img"))).toBe("RACK-7");
  expect(await answerIn(join(cwd, "answer.img"))).toContain("root_password_hashed = ");
  const other = await answerback(["make-partition", "-", "--iso", "out.iso", "--label", "x"], { cwd, input: ANSWER });
  expect(other.stderr).toContain("it takes its answer from the label `rack-7`");
});

test.each([
  [["--label", "much-too-long"], "a FAT label holds 11"],
  [["--label", "rack-7", "--release", "8.2"], "label needs 8.3"],
  [["--output", "answer.toml"], "[output-is-input]"],
])("refuses %j", async (flags, message) => {
  const cwd = scratch({ "answer.toml": ANSWER });
  const { exitCode, stderr } = await answerback(["make-partition", "answer.toml", ...flags], { cwd });
  expect([exitCode, stderr, readdirSync(cwd)]).toEqual([1, expect.stringContaining(message), ["answer.toml"]]);
});
