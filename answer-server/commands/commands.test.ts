import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { execa } from "execa";
import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { ANSWER, machineBody, macOf, PASSWORD, POOL_SITE, serve, spawnServer } from "../../test-support/server.js";
import { listAudit } from "../storage/audit.js";

test("the first five minutes: init, serve, a pending machine, assign, an answer, a clean stop", async () => {
  const site = join(scratch(), "site");
  const made = JSON.parse((await answerback(["init", site, "--json"])).stdout);
  const server = await spawnServer(site);
  const prepareLine = `--url "${server.url}/answer" --cert-fingerprint ${made.fingerprint} --answer-auth-token`;
  expect([server.output().includes(prepareLine), /warning|error/.test(server.output())]).toEqual([true, false]);
  const ask = () => server.ask(machineBody(1, "8.2"), {}, `/answer/${made.token}`);
  expect((await ask()).status).toBe(404);
  expect((await answerback(["machines", "assign", "SN1", "node"], { cwd: site })).stdout).toContain("is assigned node");
  expect((await ask()).answer.global).toMatchObject({
    fqdn: "pve1.example.com",
    root_password: readFileSync(join(site, "secrets/root-password"), "utf8").trim(),
  });
  expect((await answerback(["init", site])).stderr).toContain("a site here already");
  expect([(await server.kill("SIGTERM")).exitCode, server.output().includes(made.token)]).toEqual([0, false]);
});

test("a rehearsal answers, and starts none of the site's other listeners", async () => {
  const site = scratch({ "default.toml": ANSWER, "answerback.toml": '[netboot]\ninterface = "absent0"' });
  expect((await answerback(["serve", site, "--listen", "127.0.0.1:0"])).stderr).toContain("absent0");
  const { ask } = await spawnServer(site, ["--listen", "127.0.0.1:0", "--rehearsal"]);
  expect((await ask(machineBody(1))).status).toBe(200);
});

test("serve names a port that is taken", async () => {
  const { port } = await serve({});
  const { exitCode, stderr } = await answerback(["serve", scratch(), "--listen", `127.0.0.1:${port}`]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("another program uses it")]);
});

test("render tells each value's file and why other rules lost, and changes nothing", async () => {
  const site = scratch({
    ...POOL_SITE,
    "profiles/dell.toml": 'extends = ["base"]\nmatch.dmi.system.name = "PowerEdge*"',
    "request.json": JSON.stringify(machineBody(1)),
  });
  const { stdout } = await answerback(["render", site, "--request", join(site, "request.json")]);
  expect(stdout).toMatch(/profiles\/dell.toml +dmi.system.name is `PowerEdge\*`, and the machine has `Acme R640`/);
  expect(stdout).toMatch(
    /global.fqdn +"pve1.example.com" +profiles\/base.toml[\s\S]*network.cidr +"192.0.2.10\/24" +pool mgmt/,
  );
  expect([stdout.includes(PASSWORD), existsSync(join(site, ".answerback"))]).toEqual([false, false]);
});

test("render works from a MAC and from the history", async () => {
  const { ask, cli } = await serve(POOL_SITE);
  await ask(machineBody(1, "8.4"));
  const render = async (...args) => JSON.parse((await cli("render", "--json", ...args)).stdout);
  const [past, unseen] = await Promise.all([
    render("--history", "1"),
    render("--mac", macOf(2), "--release", "pbs-3.3"),
  ]);
  expect([past.release, past.answer.global.fqdn, unseen.release, unseen.answer.global.fqdn]).toEqual([
    "8.4",
    "pve1.example.com",
    "8.3",
    "pve2.example.com",
  ]);
  expect((await ask(machineBody(3))).answer.global.fqdn).toBe("pve2.example.com");
});

test("check fails when a file takes an address that another machine holds", async () => {
  const { ask, cli, edit } = await serve(POOL_SITE);
  await ask(machineBody(1));
  await edit({ "machines.csv": "serial,cidr\nSN2,192.0.2.10" });
  expect(await cli("check")).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/machines.csv:2: error: 192.0.2.10 is held by another machine/),
  });
  expect([(await ask(machineBody(2))).status, (await ask(machineBody(1))).status]).toEqual([422, 200]);
});

test("assign refuses what could not be served", async () => {
  const { ask, cli } = await serve({
    "profiles/node.toml": ANSWER,
    [`answers/${macOf(2)}.toml`]: ANSWER.replace("pve{{ number }}", "two"),
  });
  await Promise.all([ask(machineBody(1)), ask(machineBody(2))]);
  const runs = await Promise.all([
    cli("machines", "assign", "SN1", "nod"),
    cli("machines", "assign", "SN1", "node", "--fqdn", "two.example.com"),
    cli("machines", "assign", "SN2", "node"),
  ]);
  expect(runs.map(({ stderr }) => /\[(.*)\]/.exec(stderr)[1])).toEqual(["unknown-profile", "name-taken", "outranked"]);
});

test("tokens are made, listed and revoked, also while a profile is broken", async () => {
  const { ask, cli, path, db } = await serve(POOL_SITE);
  const { stdout: token } = await cli("token", "create", "rack", "--expires", "1h", "--profile", "default");
  writeFileSync(path("default.toml"), "[");
  const { stdout } = await cli("token", "list", "--json");
  expect([JSON.parse(stdout).tokens, stdout.includes(token.slice(5))]).toMatchObject([
    [{ name: "rack", profiles: ["default"] }],
    false,
  ]);
  expect((await ask(machineBody(1), {}, `/answer/${token}`)).status).toBe(200);
  await cli("token", "revoke", "rack");
  expect((await listAudit(db, 5)).map(({ action }) => action)).toEqual(["token-revoked", "token-created"]);
  expect((await ask(machineBody(1), {}, `/answer/${token}`)).status).toBe(401);
});

test("exports and listings keep a machine's strings as text", async () => {
  const { ask, finish, cli, path } = await serve(POOL_SITE);
  const body = machineBody(1);
  body.dmi.system.serial = '=cmd("{{ 7 }}"),\x1b[2J';
  await finish((await ask(body)).answer);
  const [csv, ansible, hosts, shown] = await Promise.all([
    cli("export", "csv"),
    cli("export", "ansible"),
    cli("export", "known-hosts"),
    cli("machines", "show", "pve1"),
  ]);
  expect(parse(csv.stdout, { columns: true })).toMatchObject([
    { fqdn: "pve1.example.com", serial: `'${body.dmi.system.serial}` },
  ]);
  expect(ansible.stdout).toContain('answerback_serial: !unsafe "=cmd(\\"{{ 7 }}\\"), [2J"');
  expect([shown.stdout.includes("\x1b"), shown.stdout.includes("BOOT01")]).toEqual([false, true]);
  writeFileSync(path("known_hosts"), hosts.stdout);
  expect((await execa("ssh-keygen", ["-F", "192.0.2.10", "-f", path("known_hosts")])).stdout).toContain("ssh-ed25519");
});
