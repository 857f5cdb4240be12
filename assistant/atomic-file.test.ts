import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { scratch } from "../test-support/cli.js";
import { replaceFile, writeAtomically } from "./atomic-file.js";
import { packagePath } from "./package-root.js";

test("a file keeps its mode, and a link to it stays a link", async () => {
  const folder = scratch({ real: "old" });
  chmodSync(join(folder, "real"), 0o600);
  symlinkSync("real", join(folder, "link"));
  await writeAtomically(join(folder, "link"), "new");
  expect([
    readFileSync(join(folder, "real"), "utf8"),
    statSync(join(folder, "real")).mode & 0o777,
    lstatSync(join(folder, "link")).isSymbolicLink(),
  ]).toEqual(["new", 0o600, true]);
});

test("a failure leaves the target intact, and nothing beside it", async () => {
  const folder = scratch({ file: "old" });
  const failing = replaceFile(join(folder, "file"), async (draft) => writeFileSync(join(draft, "below"), ""));
  await expect(failing).rejects.toThrow(`${join(folder, "file")}: error: `);
  expect([readdirSync(folder), readFileSync(join(folder, "file"), "utf8")]).toEqual([["file"], "old"]);
});

test("Ctrl-C removes the draft, also while a child process runs", async () => {
  const folder = scratch();
  const program = `import { execa } from "execa"; import { replaceFile } from "./assistant/atomic-file.ts";
    await replaceFile(process.argv[1], () => (setImmediate(() => process.kill(process.pid, "SIGINT")), execa("sleep", ["30"])));`;
  const { exitCode } = await execa(
    process.execPath,
    ["--import=tsx", "--input-type=module", "-e", program, join(folder, "file")],
    { cwd: packagePath(), reject: false },
  );
  expect([exitCode, readdirSync(folder)]).toEqual([130, []]);
});
