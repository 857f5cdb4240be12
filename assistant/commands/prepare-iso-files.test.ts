// What `prepare-iso` leaves on disk, also when it is stopped halfway.
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { answerback, CLI, scratch } from "../../test-support/cli.js";
import { ANSWER, sha256, textInIso } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";

const FROM_ISO = ["--fetch-from", "iso", "--answer-file", "answer.toml"];

/** An earlier output, a work folder, and a `bin` whose xorriso is `script`. */
async function workplace(script = "") {
  const cwd = scratch({
    "answer.toml": ANSWER,
    "out/old.iso": "old",
    "tmp/.keep": "",
    "bin/xorriso": `#!/bin/sh\n${script}`,
  });
  chmodSync(join(cwd, "bin/xorriso"), 0o755);
  const args = ["prepare-iso", await standIn(), ...FROM_ISO, "--tmp", "tmp"];
  const expectUntouched = () => {
    expect([readdirSync(join(cwd, "out")), readdirSync(join(cwd, "tmp"))]).toEqual([["old.iso"], [".keep"]]);
    expect(readFileSync(join(cwd, "out/old.iso"), "utf8")).toBe("old");
  };
  return { cwd, args, env: { PATH: [join(cwd, "bin"), process.env.PATH].join(delimiter) }, expectUntouched };
}

test("takes paths with spaces, quotes, wildcards and a leading dash, and leaves a read-only source alone", async () => {
  const odd = `-a 'b' "c" *?[d] $(e) \\ ü`;
  const source = readFileSync(await standIn());
  const cwd = scratch({ [`${odd}.iso`]: source, [`${odd}.toml`]: ANSWER, [`${odd}/.keep`]: "" });
  chmodSync(join(cwd, `${odd}.iso`), 0o444);
  const flags = ["--fetch-from", "iso", "--answer-file", `${odd}.toml`, "--tmp", odd];
  expect(await answerback(["prepare-iso", ...flags, "--", `${odd}.iso`], { cwd })).toMatchObject({ stderr: "" });
  expect(await textInIso(join(cwd, `${odd}-auto-from-iso.iso`), "answer.toml")).toBe(ANSWER);
  expect(sha256(readFileSync(join(cwd, `${odd}.iso`)))).toBe(sha256(source));
});

test("replaces an earlier output with the same bytes each time, in any time zone", async () => {
  const { cwd, args } = await workplace();
  await answerback([...args, "--output", "out/old.iso"], { cwd, env: { TZ: "Asia/Tokyo" } });
  const first = statSync(join(cwd, "out/old.iso"));
  expect(first.mode & 0o777).toBe(0o600);
  await vi.waitUntil(() => Date.now() > first.mtimeMs + 1000, { timeout: 9000 });
  await answerback([...args, "--output", "out/new/"], { cwd, env: { TZ: "America/Lima" } });
  const digest = (name) => sha256(readFileSync(join(cwd, "out", name)));
  expect(digest("new/stand-in-auto-from-iso.iso")).toBe(digest("old.iso"));
});

test("knows the source by a link too", async () => {
  const { cwd, args } = await workplace();
  symlinkSync(args[1], join(cwd, "link.iso"));
  expect((await answerback([...args, "--output", "link.iso"], { cwd })).stderr).toContain("[output-is-input]");
});

test.each([
  ["fails", "echo 'xorriso : FAILURE : no luck' >&2; exit 5", ["--output", "out/old.iso"], "FAILURE : no luck"],
  ["writes nothing", "exit 0", ["--output", "out/old.iso"], "xorriso's output is unusable"],
  ["fails under --pxe", "exit 5", ["--pxe", "--output", "out/new/pxe"], "exit status 5"],
])("leaves nothing when xorriso %s", async (_, script, flags, message) => {
  const { cwd, args, env, expectUntouched } = await workplace(script);
  expect(await answerback([...args, ...flags], { cwd, env })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(message),
  });
  expectUntouched();
});

test("says what to install when xorriso is missing", async () => {
  const { cwd, args, expectUntouched } = await workplace();
  const { stderr } = await answerback([...args, "--output", "out/old.iso"], { cwd, env: { PATH: join(cwd, "tmp") } });
  expect(stderr).toContain("apt-get install xorriso");
  expectUntouched();
});

test("leaves nothing after Ctrl-C, and nothing that others can read before it", async () => {
  const { cwd, args, env, expectUntouched } = await workplace('touch "$STARTED"; exec sleep 60');
  const started = join(cwd, "started");
  const running = answerback([...args, "--output", "out/old.iso"], { cwd, env: { ...env, STARTED: started } });
  await vi.waitUntil(() => existsSync(started), { timeout: 30_000 });
  const drafts = ["out", "tmp"].flatMap((folder) =>
    readdirSync(join(cwd, folder)).map((name) => join(cwd, folder, name)),
  );
  const modes = drafts.filter((path) => !/(old\.iso|\.keep)$/.test(path)).map((path) => statSync(path).mode & 0o777);
  // The folder in which the copy is made is there only while it runs.
  expect(new Set(modes)).toEqual(new Set([0o600, 0o700]));
  running.kill("SIGINT");
  expect((await running).exitCode).toBe(130);
  expectUntouched();
});

test("leaves nothing on a full disk", async () => {
  const { cwd, args } = await workplace();
  const script = 'mount -t tmpfs -o size=1m none out; echo old >out/old.iso; "$@"; echo $? $(ls -A out) $(cat out/*)';
  const command = [process.execPath, CLI, ...args, "--output", "out/old.iso"];
  const { stdout, stderr } = await execa("unshare", ["-Urm", "sh", "-c", script, "sh", ...command], { cwd });
  expect(stderr).toContain("out/old.iso: error: the disk is full");
  expect(stdout).toBe("1 old.iso old");
  expect(readdirSync(join(cwd, "tmp"))).toEqual([".keep"]);
});

test("shows a progress bar on a terminal", async () => {
  const { cwd } = await workplace();
  const env = { NODE: process.execPath, CLI, ISO: await standIn(), TERM: "xterm", SHELL: "/bin/sh" };
  const line = '"$NODE" "$CLI" prepare-iso "$ISO" --fetch-from http --output out';
  const { stdout } = await execa("script", ["-qec", line, "/dev/null"], { cwd, env, stdin: "ignore" });
  expect(stdout).toMatch(/Writing the ISO \[#+\] 100%/);
});
