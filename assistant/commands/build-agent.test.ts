import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { VERSION } from "../../schemas/version.js";
import { answerback, scratch } from "../../test-support/cli.js";
import { cachedAgent } from "../agent/cache.js";
import { sha256 } from "../agent/runtime.js";

test("builds once, replaces a damaged entry, and writes an executable that needs no Node.js", async () => {
  const [cacheFolder, cwd] = [scratch(), scratch()];
  const built = await answerback(["build-agent", "--json"], { cwd, env: { ANSWERBACK_CACHE: cacheFolder } });
  const result = JSON.parse(built.stdout);
  const agent = join(cwd, "answerback-fetch");
  expect(result).toMatchObject({ ok: true, output: "answerback-fetch", sha256: sha256(readFileSync(agent)) });
  expect((await execa(agent, ["-V"], { extendEnv: false, env: { PATH: cwd } })).stdout).toBe(
    `answerback-fetch ${VERSION}`,
  );

  const builds: string[] = [];
  const get = () => cachedAgent({ cacheFolder, onBuild: (text) => builds.push(text) });
  const { path, key } = await get();
  expect([key, builds]).toEqual([result.sha256, []]);

  writeFileSync(path, "damaged");
  expect(await Promise.all([get(), get()])).toMatchObject([{ key }, { key }]);
  expect([builds.length, readdirSync(cacheFolder)]).toEqual([1, [basename(path)]]);
}, 300_000);

test.each([
  [["--runtime", "/bin/sh"], "/bin/sh: error: this cannot carry the agent"],
  [["--runtime", "absent"], "absent: error: no such file"],
  [["--output", "absent/agent"], "absent/agent: error: no such file"],
])("refuses %j and leaves nothing", async (args, message) => {
  const cwd = scratch();
  const { exitCode, stderr } = await answerback(["build-agent", ...args], { cwd, env: { ANSWERBACK_CACHE: cwd } });
  expect([exitCode, stderr, readdirSync(cwd)]).toEqual([1, expect.stringContaining(message), []]);
});
