import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { VERSION } from "../../schemas/version.js";
import { answerback, scratch } from "../../test-support/cli.js";
import { cachedAgent } from "../agent/cache.js";
import { sha256 } from "../agent/runtime.js";
import { packagePath } from "../package-root.js";

test("replaces a damaged entry by one build with the same bytes, and writes a program that needs no Node.js", async () => {
  const shared = await cachedAgent({ cacheFolder: packagePath(".cache", "answerback") });
  const [cacheFolder, cwd] = [scratch({ [basename(shared.path)]: "damaged" }), scratch()];
  const builds: string[] = [];
  const get = () => cachedAgent({ cacheFolder, onBuild: (text) => builds.push(text) });
  expect(await Promise.all([get(), get()])).toMatchObject([{ key: shared.key }, { key: shared.key }]);
  expect([builds.length, readdirSync(cacheFolder)]).toEqual([1, [basename(shared.path)]]);

  const { stdout, stderr } = await answerback(["build-agent", "--json"], {
    cwd,
    env: { ANSWERBACK_CACHE: cacheFolder },
  });
  const agent = join(cwd, "answerback-fetch");
  expect(stderr).not.toContain("Building");
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, output: "answerback-fetch", sha256: shared.key });
  expect(sha256(readFileSync(agent))).toBe(shared.key);
  expect((await execa(agent, ["-V"], { extendEnv: false, env: { PATH: cwd } })).stdout).toBe(
    `answerback-fetch ${VERSION}`,
  );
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
