import { simpleParser } from "mailparser";
import { beforeEach, expect, test, vi } from "vitest";
import { scratch, writeFiles } from "../../test-support/cli.js";
import {
  httpTarget,
  jsonHook,
  matchAll,
  section,
  smtpTarget,
  withoutProxies,
} from "../../test-support/notification-targets.js";
import { ANSWER, machineBody, POOL_SITE, serve, spawnServer } from "../../test-support/server.js";
import { listDeliveries } from "./status.js";

const until = (condition) => vi.waitUntil(condition, { timeout: 50_000, interval: 50 });
const summary = (hook) =>
  hook.bodies().map(({ severity, fields }) => `${severity} ${fields.type} ${fields.serial ?? ""}`.trim());

beforeEach(withoutProxies);

test("a machine's life is told once, however often it retries, and the last mail has its report", async () => {
  const [hook, relay] = [await httpTarget(), await smtpTarget()];
  const server = await serve({
    "profiles/first.toml": `${ANSWER}\n[match]\n"dmi.system.serial" = "SN1"\n`,
    "notifications.cfg":
      jsonHook("chat", hook.url) +
      section("smtp: relay", ...relay.lines, "mode insecure") +
      matchAll("chat") +
      section("matcher: broken", "match-calendar 22-6", "target relay") +
      section("matcher: done", "match-field exact:type=install-finished", "target relay", "target chat"),
  });
  const twice = (request) => request().then(request);
  await twice(() => server.ask(machineBody(2)));
  const { answer } = await twice(() => server.ask(machineBody(1)));
  await twice(() => server.finish(answer));
  await twice(() => server.ask(machineBody(1)));
  await server.edit({ "profiles/first.toml": "[broken" });

  await until(() => hook.requests.length >= 5 && relay.mails.length > 0);
  expect(summary(hook)).toEqual([
    "notice machine-pending SN2",
    "info answer-served SN1",
    "info install-finished SN1",
    "warning answer-refused SN1",
    "error site-invalid",
  ]);
  const { attachments } = await simpleParser(relay.mails[0].raw);
  expect(attachments).toMatchObject([{ filename: "pve1.example.com-report.json" }]);
  expect(JSON.parse(attachments[0].content)).toMatchObject({ fqdn: "pve1.example.com", filesystem: "zfs (RAID1)" });
  expect(relay.mails).toHaveLength(1);
  expect(server.log()).toMatch(/notifications\.cfg:\d+:2: error: broken\.match-calendar/);
});

test("with no files nothing is sent, and new files and templates take effect without a restart", async () => {
  const [hook, server] = [await httpTarget(), await serve(POOL_SITE)];
  await server.ask(machineBody(1));
  await until(() => server.db.selectFrom("events").select("id").where("routed", "=", 1).executeTakeFirst());
  expect(await listDeliveries(server.db)).toEqual([]);

  writeFiles(server.folder, {
    "notifications.cfg": Buffer.from(
      `\ufeff${jsonHook("chat", hook.url)}${matchAll("chat")}`.replaceAll("\n", "\r\n"),
      "utf16le",
    ),
    "notification-templates/default/answer-served-subject.txt.hbs": "Go, {{ hostname }} at {{ address }}!\n",
  });
  await server.ask(machineBody(2));
  await until(() => hook.requests.length > 0);
  expect(hook.bodies()).toMatchObject([{ title: "Go, pve2.example.com at 192.0.2.11!" }]);
});

test("killed while a target is down, the server sends every notification once both are back", async () => {
  const hook = await httpTarget();
  await hook.stop();
  const folder = scratch({ ...POOL_SITE, "notifications.cfg": jsonHook("chat", hook.url) + matchAll("chat") });
  const first = await spawnServer(folder);
  const askFor = async (machines) => {
    for (const machine of machines) expect((await first.ask(machineBody(machine))).status).toBe(200);
  };
  await askFor([1, 2, 3]);
  await until(() => first.output().includes("ECONNREFUSED"));
  // These are most likely not even routed when the server dies.
  await askFor([4, 5, 6]);
  await first.kill("SIGKILL");

  await hook.start();
  await serve(folder);
  await until(() => hook.requests.length >= 6);
  expect(summary(hook)).toEqual([1, 2, 3, 4, 5, 6].map((machine) => `info answer-served SN${machine}`));
}, 180_000);
