import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { scratch } from "../../test-support/cli.js";
import { extractIso } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";
import { agentLayer } from "./agent-layer.js";
import { inspectIso } from "./inspect.js";
import { openInstaller } from "./installer.js";
import { prepareOverlay } from "./prepare.js";
import { writeImage } from "./write-image.js";

const LAYER = "pve-installer.squashfs";

async function prepareWith(agent, options = {}) {
  const folder = scratch({ agent, "out.iso": "" });
  const installer = openInstaller(await standIn(options));
  const recipe = { fetch: { mode: "http" }, agent: { path: join(folder, "agent"), cache: join(folder, "cache") } };
  const output = join(folder, "out.iso");
  await writeImage(output, { source: installer.source, overlay: () => prepareOverlay(installer, recipe) });
  return { output, recipe, source: installer.source, tree: await extractIso(output) };
}

async function owners(tree) {
  const { stdout } = await execa("unsquashfs", ["-lln", join(tree, LAYER)]);
  return stdout.split("\n").map((line) => line.replace(/ +\d+ \S+ \S+ squashfs-root/, " "));
}

test.each([0, 3_000_000])("keeps owners and modes, and stores no second copy of a layer of %i bytes", async (size) => {
  const { output, source, tree, recipe } = await prepareWith("#!/bin/sh\n", size ? { installerPadding: size } : {});
  const before = await owners(await extractIso(source.path));
  const after = await owners(tree);
  expect(before).toEqual(expect.arrayContaining(["-rw-r----- 0/42 /etc/shadow", "-rwsr-xr-x 0/0 /usr/bin/passwd"]));
  const added = ["answerback-fetch", "proxmox-fetch-answer.stock"].map((name) => `-rwxr-xr-x 0/0 /usr/bin/${name}`);
  expect(after.sort()).toEqual([...before, ...added].sort());
  expect(readdirSync(tree).filter((name) => name.startsWith("pve-installer"))).toEqual([LAYER]);
  expect(statSync(output).size - source.size).toBeLessThan(500_000);
  expect(inspectIso(output, false).agent).toBe(true);
  await expect(prepareOverlay(openInstaller(output), recipe)).rejects.toThrow("[iso-has-agent]");
});

test.each([
  ["runs the agent", 'echo agent "$@"', { exitCode: 0, stdout: "agent http a b", stderr: "" }],
  ["keeps the agent's refusal", 'test "$1" = --version', { exitCode: 1, stdout: "", stderr: "" }],
  ["falls back on a crash", "kill -ILL $$", { stdout: "stock http a b", stderr: expect.stringContaining("WARN: ") }],
])("the launcher %s", async (_, agent, expected) => {
  const installerFiles = { "usr/bin/proxmox-fetch-answer": '#!/bin/sh\necho stock "$@"\n' };
  const { tree } = await prepareWith(`#!/bin/sh\n${agent}\n`, { installerFiles });
  await execa("unsquashfs", ["-d", "root", LAYER, "usr/bin"], { cwd: tree });
  const launcher = join(tree, "root/usr/bin/proxmox-fetch-answer");
  expect(await execa(launcher, ["http", "a b"], { reject: false })).toMatchObject(expected);
});

test("caches the repacked layer, and mends a damaged entry", async () => {
  const folder = scratch({ agent: "one", other: "another" });
  const [iso, cache] = [await standIn(), join(folder, "cache")];
  const layer = await agentLayer(iso, join(folder, "agent"), cache);
  const entry = join(cache, readdirSync(cache)[0]);
  const { ino } = statSync(entry);
  expect(await agentLayer(iso, join(folder, "agent"), cache)).toEqual(layer);
  expect(statSync(entry).ino).toBe(ino);

  writeFileSync(entry, readFileSync(entry).subarray(0, -1));
  expect(await agentLayer(iso, join(folder, "agent"), cache)).toEqual(layer);
  await agentLayer(iso, join(folder, "other"), cache);
  expect(readdirSync(cache)).toHaveLength(2);
});
