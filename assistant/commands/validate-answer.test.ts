import { execFileSync } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { answerText, HASH } from "../../test-support/answers.js";
import { answerback, CLI, scratch } from "../../test-support/cli.js";
import { packagePath } from "../package-root.js";

const PLAIN = answerText({ global: { "root-password-hashed": undefined, "root-password": "correct horse" } });
const FILES = {
  "good.toml": answerText(),
  "plain.toml": PLAIN,
  "bad.toml": answerText({ global: { keyboard: "us" } }),
};

function validate(args, input = "", files = {}) {
  return answerback(["validate-answer", ...args], { cwd: scratch({ ...FILES, ...files }), input });
}

test("each file gets a verdict, and one bad file fails the run", async () => {
  expect(await validate(["bad.toml", "absent.toml", "good.toml", "-"], PLAIN)).toMatchObject({
    exitCode: 1,
    stdout:
      "good.toml: parsed successfully for release 9.2\n<stdin>: parsed successfully for release 9.2, with 1 warning",
    stderr: expect.stringMatching(
      /^bad.toml:2:1: error: global.keyboard.*\n {2}fix: did you mean `en-us`\?\n.*\nabsent.toml: error: no such file/,
    ),
  });
});

test("--strict fails on a warning, and --debug shows no secret", async () => {
  const { exitCode, stdout } = await validate(["plain.toml", "--strict", "--debug", "--json"]);
  expect(exitCode).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: false,
    files: [{ answer: { global: { "root-password": "<redacted>" } } }],
    diagnostics: [{ code: "plain-password", file: "plain.toml" }],
  });
});

test("--release takes a product's own number, and a wrong one is a usage error", async () => {
  expect(await validate(["good.toml", "--release", "pbs-3.2"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("needs 8.3; this ISO is 8.2"),
  });
  expect(await validate(["good.toml", "--release", "7.4"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("use 8.2,"),
  });
});

test("--iso takes the product and release from the ISO, and looks for the script", async () => {
  const folder = scratch({
    "tree/.disk/info":
      "RELEASE='3.4'\nISORELEASE='1'\nISONAME='proxmox-backup-server'\nPRODUCT='pbs'\nPRODUCTLONG='Proxmox Backup Server'\n",
    "tree/auto-installer-capable": "",
    "hook.toml": answerText({ "first-boot": { source: "from-iso" } }),
    "btrfs.toml": answerText({ "disk-setup": { filesystem: "btrfs", btrfs: { raid: "raid0" } } }),
  });
  execFileSync("xorriso", ["-outdev", "a.iso", "-map", "tree", "/"], { cwd: folder, stdio: "ignore" });
  const { stdout } = await answerback(["validate-answer", "hook.toml", "btrfs.toml", "--iso", "a.iso", "--json"], {
    cwd: folder,
  });
  expect(JSON.parse(stdout)).toMatchObject({
    release: "8.4",
    files: [{ ok: true }, { ok: false }],
    diagnostics: [{ code: "missing-first-boot-script" }, { code: "unsupported-filesystem" }],
  });
});

test("--verify-root-password compares plain text, SHA-512 and yescrypt", async () => {
  const hashed = (hash) => answerText({ global: { "root-password-hashed": hash } });
  const files = {
    "y.toml": hashed("$y$j9T$saltsaltsaltsalt$gNcNhvFTt75JDF1LO9O.MCPyp8TkQxrhQSKqUeo/Uy6"),
    "other-y.toml": hashed(
      "$y$j9T$saltsaltsaltsalt$gNcNhvFTt75JDF1LO9O.MCPyp8TkQxrhQSKqUeo/Uy6".replace("salt", "malt"),
    ),
    "other.toml": hashed(HASH.replace("salt", "malt")),
  };
  const { stdout } = await validate(
    ["plain.toml", "good.toml", ...Object.keys(files), "--verify-root-password", "--json"],
    "correct horse\n",
    files,
  );
  const result = JSON.parse(stdout);
  expect(result.files.map(({ ok }) => ok)).toEqual([true, true, true, false, false]);
  expect(result.diagnostics.map(({ code }) => code)).toEqual(["plain-password", "wrong-password", "wrong-password"]);
});

test("an endless file is refused at the limit", async () => {
  expect(await validate(["/dev/zero"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("over the limit of 1 MiB"),
  });
});

test("it works with a code cache that this Node.js cannot use", async () => {
  const folder = scratch({ "package.json": '{"type": "module"}', ...FILES });
  for (const file of ["answerback.js", "validate.cjs"]) cpSync(packagePath("dist", file), join(folder, file));
  writeFileSync(join(folder, "validate.v8"), "from another version");
  expect(
    (await execa(process.execPath, ["answerback.js", "validate-answer", "good.toml"], { cwd: folder })).stdout,
  ).toContain("parsed successfully");
});

test("a reader that has left does not change the verdict", async () => {
  const run = execa(process.execPath, [CLI, "validate-answer", "good.toml", "bad.toml", "--json"], {
    cwd: scratch(FILES),
    reject: false,
    buffer: { stdout: false },
  });
  run.stdout.destroy();
  expect(await run).toMatchObject({ exitCode: 1, stderr: "" });
});
