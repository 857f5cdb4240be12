// Installs the package outside the checkout, from a tarball and from a git URL, and uses each of its parts there.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { onExit } from "../assistant/cleanup.js";
import { packagePath } from "../assistant/package-root.js";
import { VERSION } from "../schemas/version.js";

const folder = mkdtempSync(join(tmpdir(), "answerback-package-"));
onExit(() => rmSync(folder, { recursive: true, force: true }));

// With these, a dependency that needs a compiler fails to install.
const NO_COMPILER = { CC: "false", CXX: "false", MAKE: "false" };
const CONSUMER = `import { readFileSync } from "node:fs";
import { validateAnswer } from "answerback/schemas";
console.log(validateAnswer(readFileSync("node_modules/answerback/examples/answer.toml")).answer?.global.fqdn);`;

async function run(cwd: string, file: string, ...args: string[]): Promise<string> {
  return (await execa(file, args, { cwd, env: { ...NO_COMPILER, ANSWERBACK_CACHE: join(folder, "cache") } })).stdout;
}

async function packTarball(): Promise<string> {
  await run(packagePath(), "npm", "pack", "--ignore-scripts", "--pack-destination", folder);
  return join(folder, `answerback-${VERSION}.tgz`);
}

/** Of the working tree, so that changes count before they are committed. */
async function makeRepository(): Promise<string> {
  const repository = join(folder, "repository");
  const files = await run(packagePath(), "git", "ls-files", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\n").filter((name) => existsSync(packagePath(name))))
    cpSync(packagePath(file), join(repository, file));
  await run(repository, "git", "init", "--quiet");
  await run(repository, "git", "add", "--all");
  await run(
    repository,
    "git",
    "-c",
    "user.name=check",
    "-c",
    "user.email=check@example.com",
    "commit",
    "--quiet",
    "--message=check",
  );
  return `git+file://${repository}`;
}

async function installAndUse(name: string, source: string): Promise<void> {
  const project = join(folder, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  await run(project, "npm", "install", "--prefer-offline", "--no-audit", source);
  const answerback = (...args: string[]): Promise<string> => run(project, "node_modules/.bin/answerback", ...args);
  const example = (file: string): string => join(project, "node_modules/answerback/examples", file);

  assert.match(await answerback("--help-all"), /Usage: answerback iso-test run/);
  assert.match(await answerback("validate-answer", example("answer.toml")), /parsed successfully/);
  assert.match(await answerback("plan", example("answer.toml"), "--hardware", example("hardware.json")), /nvme0n1/);
  assert.match(await answerback("init", "site"), /Fingerprint/);
  assert.match(await answerback("check", "site"), /valid/);
  assert.match(await run(project, "node_modules/.bin/answerback-fetch", "--version"), new RegExp(VERSION));
  assert.equal(await run(project, process.execPath, "--input-type=module", "--eval", CONSUMER), "pve1.example.com");
  writeFileSync(join(project, "consumer.ts"), CONSUMER);
  const types = ["--types", "node", "--typeRoots", packagePath("node_modules/@types")];
  await run(
    project,
    packagePath("node_modules/.bin/tsc"),
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    ...types,
    "consumer.ts",
  );
  console.log(`The package works when installed from ${name}.`);
}

await Promise.all([installAndUse("tarball", await packTarball()), installAndUse("git", await makeRepository())]);
