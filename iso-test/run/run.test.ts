import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { scratch } from "../../test-support/cli.js";
import { isoTest, runSuite, survivors, writeSuite } from "../../test-support/suite.js";
import { createProvider } from "../hosts/provider.js";
import { secretHider } from "../suite/credentials.js";
import { loadSuite } from "../suite/load.js";
import { runGroups } from "./run.js";
import { schedule } from "./schedule.js";
import { terminalObserver } from "./terminal.js";

const HOST = '[host.old-1]\naddress = "127.0.0.1"\n';
const sh = (script: string) => JSON.stringify(["sh", "-c", script]);
const note = (word: string) => sh(`echo ${word} >>trace`);
const testcase = (name: string, script: string, more = "") =>
  `[testcase.${name}]\ntest-exec = ${sh(script)}\n${more}\n`;

/** Runs a suite in this process. */
async function run(text: string, files = {}) {
  const folder = writeSuite(scratch(), { "suite.toml": text, trace: "", ...files });
  const { suite, diagnostics } = await loadSuite(join(folder, "suite.toml"));
  if (!suite) throw new Error(JSON.stringify(diagnostics));
  const [{ signal }, lines] = [new AbortController(), [] as string[]];
  const observer = terminalObserver((line) => lines.push(line));
  const provide = createProvider({ suite, logs: folder, keep: false, signal, say: observer.note });
  const report = await runGroups(schedule(suite.cases, 1), {
    folder,
    seed: 1,
    provide,
    hideSecrets: secretHider(suite.hosts),
    observer,
    signal,
  });
  const cases = Object.fromEntries(report.cases.map((result) => [result.name, result]));
  return {
    report,
    cases,
    terminal: lines.join("\n"),
    trace: readFileSync(join(folder, "trace"), "utf8").trim().split("\n"),
  };
}

test("a script gets its name, parameters and hosts, and its secrets are hidden in the report", async () => {
  vi.stubEnv("TEST_PARAM_STALE", "from an outer run");
  const { cases, trace } = await run(
    `credentials = "credentials.toml"\n${HOST}[fixture.one]\nhosts = ["old-1"]
${testcase("env", "env | grep ^TEST_ | grep -v ^TEST_MODE | sort; echo $TEST_HOST_OLD_1_PASSWORD >trace", 'fixture = "one"\ntest-params = { port = [22], dry-run = true, text = "$(a) b" }')}`,
    { "credentials.toml": '[host.old-1]\nuser = "root"\npassword = "s3cr.t"\n' },
  ).finally(vi.unstubAllEnvs);
  expect(trace).toEqual(["s3cr.t"]);
  expect(cases["env[port=22]"]?.output.trim().split("\n").sort()).toEqual([
    "TEST_FIXTURE=one",
    "TEST_HOSTS=old-1",
    "TEST_HOST_OLD_1_ADDRESS=127.0.0.1",
    "TEST_HOST_OLD_1_PASSWORD=<redacted>",
    "TEST_HOST_OLD_1_USER=root",
    "TEST_NAME=env[port=22]",
    "TEST_PARAM_DRY_RUN=true",
    "TEST_PARAM_PORT=22",
    "TEST_PARAM_TEXT=$(a) b",
    "TEST_SEED=1",
  ]);
});

test("hooks run from the host up through the fixtures, each once, and are torn down in reverse", async () => {
  const fixture = (name: string, more: string) =>
    `[fixture.${name}]\n${more}\nsetup-hooks = [${note(name)}]\nteardown-hooks = [${note(`un-${name}`)}]\n`;
  const { report, trace } = await run(`${HOST}setup-hooks = [${note("$TEST_HOST@$TEST_HOST_ADDRESS")}]
ready-exec = ${sh("echo try >>trace; [ $(wc -l <trace) = 2 ]")}
${fixture("base", 'hosts = ["old-1"]')}${fixture("left", 'extends = "base"')}${fixture("right", 'extends = "base"')}
${fixture("top", 'extends = ["left", "right"]')}${testcase("a", "echo case >>trace", 'fixture = "top"\ntest-params.n = [1, 2]')}`);
  expect(trace.join(" ")).toBe("try try old-1@127.0.0.1 base left right top case case un-top un-right un-left un-base");
  expect(report.ok).toBe(true);
});

test("a failed set-up blocks its own cases alone, and what had begun is torn down", async () => {
  const { cases, trace, terminal } = await run(`[fixture.base]
setup-hooks = [${sh("echo no luck; exit 4")}, ${note("later")}]
teardown-hooks = [${note("un-base")}]
[fixture.top]
extends = "base"
teardown-hooks = [${note("un-top")}]
${testcase("blocked", "true", 'fixture = "top"')}${testcase("free", "true")}`);
  expect(cases).toMatchObject({
    blocked: { status: "error", message: "set-up sh: exited with status 4" },
    free: { status: "passed" },
  });
  expect(trace).toEqual(["un-base"]);
  expect(terminal).toContain("| no luck");
});

test("a failed teardown fails the run, and the next hook still runs", async () => {
  const { report, trace } = await run(
    `[fixture.one]\nteardown-hooks = ["false", ${note("next")}]\n${testcase("a", "true", 'fixture = "one"')}`,
  );
  expect({ ok: report.ok, passed: report.counts.passed, trace }).toEqual({ ok: false, passed: 1, trace: ["next"] });
});

test("a server that a hook leaves in the background lasts for the cases", async () => {
  const { cases } = await run(`[fixture.one]\nsetup-hooks = [${sh("sleep 600 & echo $! >pid")}]
${testcase("a", "kill -0 $(cat pid)", 'fixture = "one"')}`);
  expect(cases.a?.status).toBe("passed");
});

test("a predicate skips with 0, runs with 1, and is an error with anything else", async () => {
  const { cases } = await run(
    testcase("a", "true", `skip-if = ${sh("exit $TEST_PARAM_N")}\ntest-params.n = [0, 1, 127]`),
  );
  expect(cases).toMatchObject({
    "a[n=0]": { status: "skipped" },
    "a[n=1]": { status: "passed" },
    "a[n=127]": { status: "error" },
  });
});

test("each way of failing is named, and a flood of output keeps its end", async () => {
  const { cases, terminal } = await run(
    `${testcase("signal", "kill -SEGV $$")}${testcase("flood", "seq 600000 1000000; printf '\\033[2Jend\\007'; exit 1")}[testcase.shebang]\ntest-exec = "./a.sh"`,
    { "a.sh": "#!/no/such/shell\n" },
  );
  expect(cases.signal?.message).toBe("sh was ended by SIGSEGV");
  expect(cases.shebang?.message).toMatch(/could not start.*#! line/);
  expect(cases.flood?.output).toMatch(/^\[earlier output is left out\]\n\d{6}\n/);
  expect(cases.flood?.output.length).toBeLessThan(2.2e6);
  expect(`${terminal}\n`).toContain("| 1000000\n        | end\n");
});

test("a timeout ends the whole process group, also one that ignores SIGTERM, and the other cases still run", async () => {
  const hang = testcase("hang", "trap '' TERM; sleep 600 & sleep 600", "test-timeout = 0.5");
  const folder = writeSuite(scratch(), {
    "suite.toml": `${hang}${testcase("other", "sleep 600 & echo '<fine> & ]]>'", "test-params.n = [1, 2]")}`,
  });
  const { exitCode, statuses, seed } = await runSuite(folder, "suite.toml", "--junit", "junit.xml");
  expect({ exitCode, statuses }).toEqual({
    exitCode: 1,
    statuses: { hang: "failed", "other[n=1]": "passed", "other[n=2]": "passed" },
  });
  await vi.waitFor(() => expect(survivors(folder)).toEqual([]), 30_000);
  const junit = readFileSync(join(folder, "junit.xml"), "utf8");
  expect(junit).toContain('<testsuites name="suite" tests="3" failures="1" errors="0" skipped="0"');
  expect(junit).toContain('<failure message="sh timed out after 0.5 s"/>');
  expect(junit).toContain(`<property name="seed" value="${seed}"/>`);
  expect(junit).toContain("<system-out>&#60;fine&#62; &#38; ]]&#62;\n</system-out>");
});

test("the seed of a report repeats its order", async () => {
  const folder = writeSuite(scratch(), {
    "suite.toml": testcase("a", "true", "test-params.n = [1, 2, 3, 4, 5, 6, 7, 8]"),
  });
  const first = await isoTest(folder, ["run", "suite.toml"]);
  const seed = /^PASSED .*8 passed.*--seed (\d+)\.$/m.exec(first.stdout)?.[1] ?? "";
  const { cases, exitCode } = await runSuite(folder, "suite.toml", "--seed", seed);
  expect(cases.map(({ name }) => name)).toEqual(first.stdout.match(/a\[n=\d\]/g));
  expect([first.exitCode, exitCode]).toEqual([0, 0]);
});

test("a report that cannot be written is found out before anything runs", async () => {
  const folder = writeSuite(scratch(), { "suite.toml": testcase("a", "touch ran") });
  const { exitCode, stderr } = await isoTest(folder, ["run", "suite.toml", "--junit", "absent/junit.xml"]);
  expect({ exitCode, hasRun: existsSync(join(folder, "ran")) }).toEqual({ exitCode: 1, hasRun: false });
  expect(stderr).toContain("absent: error: no such file or folder");
});
