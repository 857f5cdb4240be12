// The machines here have a blank disk and never boot: these tests are about what surrounds them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { createNetwork } from "../../test-support/netns.js";
import { ANSWER } from "../../test-support/server.js";
import { isoTest, runSuite, survivors, writeSuite } from "../../test-support/suite.js";

const PATIENT = { timeout: 120_000, interval: 100 };
const BLANK = new Uint8Array(1024 * 1024);

function suite(script: string, { host = "", network = "", fixture = 'hosts = ["node"]', files = {} } = {}) {
  const folder = writeSuite(scratch(), {
    "blank.img": BLANK,
    "case.sh": `#!/bin/sh -e\n${script}\n`,
    "suite.toml": `[network]\n${network}\n[host.node]\nimage = "blank.img"\nmemory = "256M"\ncpus = 1\n${host}
[fixture.one]\n${fixture}\nteardown-hooks = [["touch", "torn-down"]]
[testcase.only]\nfixture = "one"\ntest-exec = "./case.sh"\n`,
    ...files,
  });
  onTestFinished(async () => void (await isoTest(folder, ["clean"])));
  return folder;
}

async function expectNothingLeft(folder: string) {
  await vi.waitFor(() => expect(survivors(folder)).toEqual([]), PATIENT);
  expect(readdirSync(join(folder, "cache/iso-test/runs"))).toEqual([]);
}

test("Ctrl-C tears down and leaves no process or disk, not even a process that left its group", async () => {
  const folder = suite("setsid sleep 600 &\ntouch started; exec sleep 600");
  const run = isoTest(folder, ["run", "suite.toml", "--logs", "logs"]);
  await vi.waitUntil(() => existsSync(join(folder, "started")), PATIENT);
  expect(survivors(folder)).toEqual(expect.arrayContaining(["qemu-system-x86", "dnsmasq"]));
  run.kill("SIGINT");
  expect(await run).toMatchObject({ exitCode: 130, stdout: expect.stringContaining("./case.sh was interrupted") });
  expect(existsSync(join(folder, "torn-down"))).toBe(true);
  await expectNothingLeft(folder);
});

test("after SIGKILL no machine runs on, and clean removes the disks", async () => {
  const folder = suite("kill -KILL $PPID");
  expect((await isoTest(folder, ["run", "suite.toml", "--logs", "logs"])).signal).toBe("SIGKILL");
  await vi.waitFor(() => expect(survivors(folder)).toEqual([]), PATIENT);
  await isoTest(folder, ["clean"]);
  await expectNothingLeft(folder);
});

test("--keep leaves the hosts up and reachable until clean", async () => {
  const folder = suite("exit 3", { host: 'address = "198.51.100.9"' });
  const { exitCode, fixtures } = await runSuite(folder, "suite.toml", "--keep");
  const notes = fixtures[0]?.notes.join("\n") ?? "";
  expect(exitCode).toBe(1);
  expect(notes).toMatch(/Screenshot of node: .*one.node.png\n.*node stays up at 198.51.100.9/s);
  expect(survivors(folder)).toContain("qemu-system-x86");
  expect(existsSync(join(folder, "torn-down"))).toBe(false);
  const [program = "", ...args] = /network with: (.*)/.exec(notes)?.[1]?.split(" ") ?? [];
  expect((await execa(program, args, { input: "busybox ip address" })).stdout).toContain("198.51.100.1/24");

  expect((await isoTest(folder, ["clean"])).stdout).toMatch(/^Removed .*run-/);
  await expectNothingLeft(folder);
  expect(readFileSync(join(folder, "blank.img")).equals(BLANK)).toBe(true);
});

test("a host that never gets ready is an error of its cases, with its console", async () => {
  const folder = suite("true", { host: "ready-port = 22\nready-timeout = 1" });
  const { cases, terminal } = await runSuite(folder, "suite.toml");
  expect(cases).toMatchObject([{ status: "error", message: "readiness of node: port 22 was not ready after 1 s" }]);
  expect(terminal).toContain("logs/one.node.log");
  await expectNothingLeft(folder);
});

test("only with an uplink do scripts and machines reach a host that exists", async () => {
  const network = await createNetwork();
  const workstation = await network.addHost("workstation", { address: "192.0.2.1/24" });
  const existing = await network.addHost("existing", { address: "192.0.2.5/24" });
  createServer((_, response) => response.end("hello\n")).listen(await existing.listen(80));
  // A namespace on the bridge plays a machine, whose packets the scripts' own namespace has to forward.
  const script = `fetch="timeout 60 busybox wget -Y off -qO- http://192.0.2.5/"
$fetch
unshare --net sh -ec "ip link add eth0 type veth peer name port netns $$; nsenter -t $$ -n ip link set port master lan up
  ip address add 198.51.100.200/24 dev eth0; ip link set eth0 up; ip route add default via $TEST_GATEWAY; $fetch"`;
  const run = async (folder: string) => {
    const args = ["run", "suite.toml", "--json", "--logs", "logs"];
    return JSON.parse((await isoTest(folder, args, (file, all) => workstation.command(file, all, folder))).stdout);
  };

  expect((await run(suite(script))).cases).toMatchObject([
    { status: "failed", output: expect.stringContaining("unreachable") },
  ]);
  const mixed = suite(script, {
    network: "uplink = true",
    host: '[host.old]\naddress = "192.0.2.5"\nready-port = 80',
    fixture: 'hosts = ["node", "old"]',
  });
  expect((await run(mixed)).cases).toMatchObject([{ status: "passed", output: "hello\nhello\n" }]);
  await expectNothingLeft(mixed);
});

test("a site is served under its own URL, from a copy of its state", async () => {
  const ask = `const body = require("fs").readFileSync(process.argv[1]);
const headers = { "content-type": "application/json", authorization: "Bearer " + process.argv[2] };
fetch("http://" + process.env.TEST_GATEWAY + ":8080/answer", { method: "POST", body, headers }).then((reply) => console.log(reply.status));`;
  const request = new URL("../../test-support/fixtures/requests/answer-8.2.json", import.meta.url).pathname;
  const script = `echo $TEST_ANSWER_URL
busybox nslookup -type=a answers.example.com $TEST_GATEWAY | grep '^Address: [0-9.]*$'
'${process.execPath}' -e "$(cat ask.js)" '${request}' "$(cat token)"`;
  const settings = '[server]\nurl = "http://answers.example.com:8080"\ntls = false\n[access]\nrequire-token = true\n';
  const files = { "site/answerback.toml": settings, "site/default.toml": ANSWER, "ask.js": ask };
  const folder = suite(script, { network: 'site = "site"', files });
  const cli = async (...args: string[]) =>
    (await answerback([...args, "--site", "site", "--json"], { cwd: folder })).stdout;
  writeSuite(folder, { token: JSON.parse(await cli("token", "create", "rack")).token });

  const { cases, terminal } = await runSuite(folder, "suite.toml");
  expect(cases[0]?.output, terminal).toBe("http://answers.example.com:8080/answer\nAddress: 198.51.100.1\n200\n");
  expect(await cli("machines", "list")).not.toContain("pve1");
});
