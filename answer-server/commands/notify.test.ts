import { readFileSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { execa } from "execa";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { answerback, CLI, scratch } from "../../test-support/cli.js";
import { codeBlocks } from "../../test-support/docs.js";
import {
  httpTarget,
  jsonHook,
  matchAll,
  oauthProvider,
  section,
  sendmailProgram,
  withoutProxies,
} from "../../test-support/notification-targets.js";
import { parseConfig } from "../notifications/config/config.js";
import { EVENTS, FIELD_NAMES } from "../notifications/events.js";
import { askConsent } from "../notifications/oauth/authorize.js";
import { providerOf } from "../notifications/oauth/providers.js";
import { addRecipe } from "../notifications/recipes.js";
import { compileOverrides } from "../notifications/templates/messages.js";
import { parseSettings } from "../site/settings.js";

const PAGE = "docs/notifications.md";

beforeEach(() => withoutProxies());

function site(files) {
  const folder = scratch({ "answerback.toml": "", ...files });
  return { folder, run: (line, input = "") => answerback(line.split(" "), { cwd: folder, input }) };
}

test("check gives the line of a malformed rule and of a repeated name", async () => {
  const text = section("matcher: default-matcher", "match-calendar 0-24") + section("sendmail: default-matcher");
  const { exitCode, stderr } = await site({ "notifications.cfg": text }).run("check");
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/^notifications\.cfg:2:2: error: .*\[bad-rule\]$/m);
  expect(stderr).toMatch(/^notifications\.cfg:4:1: error: .*\[repeated-name\]$/m);
});

test("explain prints what the manual shows", async () => {
  const { folder } = site({
    "notifications.cfg": codeBlocks(PAGE, "cfg")[0],
    "notifications-priv.cfg": codeBlocks(PAGE, "cfg private")[0],
  });
  const args = ["notify", "explain", "install-stalled", "hostname=rack7-01", "--at", "2031-01-04 10:00"];
  expect(`${(await answerback(args, { cwd: folder })).stdout}\n`).toBe(codeBlocks(PAGE, "text explain")[0]);
});

test("add keeps the secret apart, and test reports a refusal without it", async () => {
  const hook = await httpTarget(({ url }, reply) => reply.writeHead(404).end(`no ${url}`));
  const { folder, run } = site({ "notifications.cfg": "# ours" });
  expect((await run("notify add slack -", `${hook.url}/services/T/B/s3cret\n`)).exitCode).toBe(0);
  expect(statSync(join(folder, "notifications-priv.cfg")).mode & 0o777).toBe(0o600);
  expect(readFileSync(join(folder, "notifications.cfg"), "utf8")).toMatch(
    /^# ours\n\nwebhook: slack\n.*matcher: default-matcher/s,
  );
  await expect(addRecipe(folder, "slack", "slack", `${hook.url}/services/x`)).rejects.toThrow("slack is taken");
  await expect(addRecipe(folder, "discord", "other", `${hook.url}/channels/1`)).rejects.toThrow("not a URL of discord");

  const { exitCode, stderr } = await run("notify test slack");
  expect([exitCode, stderr]).toEqual([1, `error: slack: ${hook.url} answered 404: no /services/<masked> [not-sent]`]);
});

describe("authorize", () => {
  test("follows the browser back, and the stored token then sends mail", async () => {
    const provider = await oauthProvider(true);
    const { folder, run } = site({
      "notifications.cfg": provider.target + matchAll("cloud"),
      "notifications-priv.cfg": provider.secrets,
    });
    const child = execa(process.execPath, [CLI, "notify", "authorize", "cloud", "--port", "0"], {
      cwd: folder,
      reject: false,
    });
    onTestFinished(() => void child.kill());
    let shown = "";
    child.stderr.on("data", (chunk) => (shown += chunk));
    await vi.waitUntil(() => shown.includes("paste"), 50_000);
    const consent = await fetch(/^ {2}(http\S+)/m.exec(shown)[1], { redirect: "manual" });
    await fetch(consent.headers.get("location").replace("localhost", "127.0.0.1"));
    expect((await child).stdout).toContain("cloud is authorized");

    const wrong = await run("notify authorize cloud --token-file -", "not-the-token\n");
    expect([wrong.exitCode, wrong.stderr.includes("not-the-token")]).toEqual([1, false]);
    expect((await run("notify test cloud")).stdout).toBe("cloud took the test notification.");
    expect(provider.mails).toMatchObject([{ user: "answers@example.com" }]);
  });

  test("takes a pasted address, but only the reply to its own link", async () => {
    const [input, said] = [new PassThrough(), []];
    const client = { ...providerOf("google-oauth2", ""), authorizeUrl: "http://127.0.0.1/authorize", id: "id" };
    const asking = askConsent(client, "a@example.com", { port: 0, input, say: (...lines) => said.push(...lines) });
    await vi.waitUntil(() => said.length > 0, 50_000);
    const query = new URL(said[2].trim()).searchParams;
    expect(Object.fromEntries(query)).toMatchObject({ access_type: "offline", scope: "https://mail.google.com" });
    input.write(
      `http://localhost/?code=foreign&state=other\nhttp://localhost/?code=4%2Fab&state=${query.get("state")}\n`,
    );
    expect(await asking).toMatchObject({ code: "4/ab" });
    expect(said.at(-1)).toContain("not the reply");
  });
});

describe("forward-mail", () => {
  const MAIL =
    "From root  Mon Jan  5 12:00:00 2026\nSubject: SMART error\nContent-Type: text/html\n\n<p>sda is <b>failing</b></p>\n";

  async function mailSite() {
    const [hook, program] = [await httpTarget(), sendmailProgram()];
    const files = {
      "answerback.toml": `[notifications]\nsendmail = "${program.path}"\n[secrets]\nunset = { env = "NOT_SET_HERE" }\n`,
      "notifications.cfg": jsonHook("chat", hook.url) + matchAll("chat", "mail-to-root"),
    };
    return { hook, program, ...site(files) };
  }

  test("sends with no server running, and drops the mail when it comes round again", async () => {
    const { hook, program, run } = await mailSite();
    expect(await run("forward-mail", MAIL)).toMatchObject({ exitCode: 0, stdout: "", stderr: "" });
    const fields = { type: "system-mail", hostname: hostname() };
    expect(hook.bodies()).toMatchObject([
      { title: "SMART error", message: "sda is failing", severity: "unknown", fields },
    ]);
    expect(program.mail().toString()).toBe(MAIL.replace(/.*/, "X-Loop: answerback"));

    const again = await run("forward-mail", `Received: by this host\n${program.mail()}`);
    expect([again.exitCode, hook.requests.length]).toEqual([0, 1]);
    expect(again.stderr).toContain("[mail-loop]");
  });

  test("mails no bounce, and keeps it for a target that is down", async () => {
    const { hook, program, run } = await mailSite();
    await hook.stop();
    const queued = await run("forward-mail --json", "Return-Path: <>\nSubject: Undelivered\n\nsorry\n");
    expect(JSON.parse(queued.stdout)).toMatchObject({ ok: true, targets: ["chat"], diagnostics: [{ code: "queued" }] });
    await hook.start();
    expect((await run("notify retry")).stdout).toMatch(/^chat +webhook +ready +0 /m);
    expect([hook.bodies()[0].title, program.called()]).toEqual(["Undelivered", false]);
  });

  test("refuses a mail over 25 MiB for good, and a broken database for now", async () => {
    const { run } = await mailSite();
    const large = await run("forward-mail", Buffer.alloc(25 * 2 ** 20 + 1, "a"));
    expect([large.exitCode, large.stderr]).toEqual([1, expect.stringContaining("25 MiB")]);
    expect((await run("forward-mail --database missing/state.db", MAIL)).exitCode).toBe(75);
  });
});

test("the manual's files are sound", () => {
  const [publicText, privateText] = ["cfg", "cfg private"].map((label) => codeBlocks(PAGE, label).join("\n"));
  const { settings, diagnostics } = parseSettings(Buffer.from(codeBlocks(PAGE, "toml")[0]));
  const config = parseConfig(publicText, privateText, settings.notifications);
  const templates = compileOverrides(
    new Map([["install-finished-subject.txt.hbs", codeBlocks(PAGE, "handlebars")[0]]]),
  );
  expect([...diagnostics, ...config.diagnostics, ...templates.diagnostics]).toEqual([]);
  expect(new Set([...config.targets.values()].map(({ type }) => type)).size).toBe(4);
});

test("the manual lists every event with its severity, and every field", () => {
  const page = readFileSync(packagePath(PAGE), "utf8");
  for (const [type, { severity }] of Object.entries(EVENTS)) expect(page).toContain(`| \`${type}\` | ${severity} |`);
  for (const field of FIELD_NAMES) expect(page).toContain(`\`${field}\``);
});
