import { readFileSync } from "node:fs";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../test-support/chromium.js";
import { addLogin, agentBody, LOGIN_PASSWORD } from "../../test-support/console.js";
import { download, mediaSite, tomlIn } from "../../test-support/media.js";
import { httpTarget, jsonHook, matchAll } from "../../test-support/notification-targets.js";
import { ANSWER, machineBody, PASSWORD, POOL_SITE, serve } from "../../test-support/server.js";

const NODE = `# Rack 7.\n${ANSWER.replace('["sda"]', '["nvme0n1"]  # the boot disk')}`;

/** The pages follow the server by a stream of changes, so what they show can lag a moment. */
const PATIENCE = { timeout: 60_000 };

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A page that is signed in by keyboard. The test fails if it throws, breaks its policy or loads from elsewhere. */
async function openConsole(site, { role = "admin", tls = false, width = 1280 } = {}) {
  const server = await serve(site, { tls });
  await addLogin(server.db, "night", role);
  const context = await browser.newContext({
    ignoreHTTPSErrors: true,
    viewport: { width, height: 800 },
    reducedMotion: "reduce",
  });
  context.setDefaultTimeout(90_000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (thrown) => faults.push(thrown.message));
  page.on(
    "console",
    (line) => line.type() === "error" && !line.text().startsWith("Failed to load") && faults.push(line.text()),
  );
  page.on("request", (request) => request.url().startsWith(server.url) || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });

  await page.goto(server.url);
  await page.getByLabel("Name").waitFor();
  await page.keyboard.type("night");
  await page.keyboard.press("Tab");
  await page.keyboard.insertText(LOGIN_PASSWORD);
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Profiles", exact: true }).waitFor();
  return {
    server,
    page,
    dialog: page.getByRole("dialog"),
    button: (name) => page.getByRole("button", { name, exact: true }),
    see: (text) => page.getByText(text).first().waitFor(),
    go: (hash) => page.goto(`${server.url}/#/${hash}`),
  };
}

test("a machine appears without a reload, is assigned, installs, and is re-armed", async () => {
  const { server, page, dialog, button, see } = await openConsole({ "profiles/node.toml": NODE }, { tls: true });
  await see("Install your first machine");
  await page.evaluate("window.neverReloaded = true");
  expect((await server.ask(agentBody(1))).status).toBe(404);

  await button("Assign SN1").press("Enter");
  await dialog.getByLabel("Profile").selectOption("node");
  await dialog.getByLabel("Name").fill("one.example.com");
  await dialog.getByText("one.example.com").waitFor();
  await see("Erases nvme0n1 when it next asks");
  await page.keyboard.press("Enter");
  await see("waiting for it to ask again");
  const { answer } = await server.ask(agentBody(1));
  expect(answer.global.fqdn).toBe("one.example.com");
  await page.getByRole("row", { name: /Installing.*one\.example\.com/ }).waitFor();
  await server.finish(answer);

  await button("Re-arm one.example.com").press("Enter");
  const disks = dialog.locator(".disk");
  await disks.first().waitFor();
  expect(await disks.filter({ hasText: "Will be erased" }).allInnerTexts()).toEqual([
    expect.stringMatching(/nvme0n1.*447 GiB.*BOOT01/s),
  ]);
  const [small, large] = await Promise.all([0, 2].map((index) => disks.nth(index).locator(".bar").boundingBox()));
  expect(small.width / large.width).toBeCloseTo(479_962_595_328 / 16_000_900_661_248, 2);
  // Enter alone cancels, and the focus goes back to where it was.
  await page.keyboard.press("Enter");
  await dialog.waitFor({ state: "detached" });
  expect((await server.ask(agentBody(1))).status).toBe(409);
  await page.keyboard.press("Enter");
  await button("Re-arm").click();
  await page.getByRole("row", { name: /Armed/ }).waitFor();
  expect((await server.ask(agentBody(1))).status).toBe(200);
  expect(await page.evaluate("window.neverReloaded")).toBe(true);
});

test("many machines are searched, paged and re-armed together", async () => {
  const { server, page, dialog, button, see } = await openConsole(POOL_SITE);
  for (const number of [1, 2]) await server.finish((await server.ask(machineBody(number))).answer);
  await Promise.all(Array.from({ length: 50 }, (_, index) => server.ask(machineBody(index + 100))));
  await button("Older →").click();
  await page.getByLabel("Select pve1.example.com").check();
  await page.keyboard.press("/");
  await page.keyboard.insertText("pve2.");
  await page.getByRole("link", { name: "pve1.example.com" }).waitFor({ state: "detached" });
  await page.getByLabel("Select pve2.example.com").check();
  await button("Re-arm selected…").click();
  await see("Erases sda");
  await expect
    .poll(() => dialog.getByRole("listitem").allInnerTexts(), PATIENCE)
    .toEqual([1, 2].map((number) => expect.stringMatching(`pve${number}[^]*Erases sda \\(14.6 TiB\\)`)));
  await button("Re-arm 2 machines").click();
  await see("Re-armed 2 machines");
  expect([(await server.ask(machineBody(1))).status, (await server.ask(machineBody(2))).status]).toEqual([200, 200]);
});

test("a profile is edited through an error to a save, also across an ended session", async () => {
  const { server, page, button, see, go } = await openConsole({ "default.toml": NODE });
  const onDisk = () => readFileSync(server.path("default.toml"), "utf8");
  await server.ask(agentBody(1));
  await go("profiles/default");
  await page.getByLabel("Country").fill("de");
  await button("TOML").click();
  const editor = page.getByRole("textbox", { name: "TOML" });
  const text = await editor.inputValue();
  expect(text).not.toContain(PASSWORD);

  await editor.fill(text.replace('"ext4"', '"xffs"'));
  await button("line 14").click();
  await expect.poll(() => button("Save").isDisabled(), PATIENCE).toBe(true);
  await page.keyboard.insertText('filesystem = "xfs"');
  await see("disk-setup.filesystem ext4 → xfs");
  await see("Erases 1 of 5 disks for xfs");
  expect(onDisk()).toBe(NODE);

  await server.db.deleteFrom("sessions").execute();
  await server.ask(machineBody(2));
  await see("Your session has ended");
  await page.getByLabel("Password", { exact: true }).fill(LOGIN_PASSWORD);
  await button("Sign in").click();
  await button("Save").click();
  await see("Saved default.toml");
  expect(onDisk()).toBe(NODE.replace('"us"', '"de"').replace("ext4", "xfs"));

  await editor.fill(`${text}# mine\n`);
  await server.edit({ "default.toml": `${NODE}# by hand\n` });
  await see("has changed on the server meanwhile");
  await button("Discard").click();
  await expect.poll(() => editor.inputValue(), PATIENCE).toContain("# by hand");
});

test("a newcomer is led from an empty site to a first answer", async () => {
  const { server, page, dialog, button, see } = await openConsole({
    "answerback.toml": "[access]\nrequire-token = true\n",
  });
  await page.getByRole("link", { name: "Write the first profile" }).click();
  await button("New profile…").click();
  await dialog.getByLabel("Name").fill("default");
  await button("Continue").click();
  await page.getByLabel("Root password").fill(PASSWORD);
  await page.getByLabel("Filesystem").selectOption("zfs");
  await page.getByLabel("ZFS RAID level").selectOption("raid1");
  await page.getByLabel("Disks to erase").fill("sda, sdb");
  await page.keyboard.press("Control+s");
  await see("Saved default.toml");

  await page.getByRole("link", { name: "Machines", exact: true }).click();
  await button("Make a token").click();
  await dialog.getByLabel("Name").fill("rack7");
  await button("Create").click();
  const token = await dialog.getByText(/^rack7:\w+$/).innerText();
  const { answer } = await server.ask(machineBody(1), { authorization: `Bearer ${token}` });
  expect(answer["disk-setup"]).toEqual({ filesystem: "zfs", zfs: { raid: "raid1" }, "disk-list": ["sda", "sdb"] });
  await page.getByRole("link", { name: "pve1.example.com" }).waitFor();
  expect(await page.content()).not.toContain(token);
});

test("the set-up page tests a target, and a machine's page links to its ISO", async () => {
  const hook = await httpTarget();
  const site = { ...(await mediaSite()), "notifications.cfg": jsonHook("chat", hook.url) + matchAll("chat") };
  const { server, page, button, see, go } = await openConsole(site);
  await server.ask(machineBody(1));
  await go("setup");
  await see("190 free of 191");
  await see("answer-served: pve1.example.com");
  await page.getByLabel("Settings for").selectOption("dnsmasq");
  await see(new RegExp(`250,.*${server.url}/answer`));
  await button("Test chat").click();
  await see("chat took the test notification");

  await go("machines/pve1");
  await button("Make a link…").click();
  await button("Make link").click();
  const iso = await download(await page.getByRole("link", { name: "download it" }).getAttribute("href"));
  expect(tomlIn(iso.body, "/answer.toml").global.fqdn).toBe("pve1.example.com");
});

test("markup from a machine shows as text, a read-only user gets no button, and all fits a phone", async () => {
  const { server, page, see, go } = await openConsole(POOL_SITE, { role: "read-only", width: 360 });
  const serial = "<script>window.hacked = true</script>";
  const body = agentBody(1);
  Object.assign(body.dmi.system, { serial, name: `<img src=x onerror="window.hacked = true">${"W".repeat(200)}` });
  body.hardware.disks[0].model = serial;
  await server.ask(body);

  const pages = {
    machines: serial,
    "machines/pve1": `${serial} · BOOT01`,
    profiles: "only when assigned",
    "profiles/base": "your role is read-only",
    setup: "Address pools",
    audit: "Signed in",
  };
  for (const [hash, text] of Object.entries(pages)) {
    await go(hash);
    await see(text);
    expect(await page.evaluate("document.documentElement.scrollWidth"), hash).toBe(360);
    expect(await page.getByRole("button", { name: /…$|^(Save|Assign|Re-arm|Revoke)/ }).count(), hash).toBe(0);
    expect(await page.locator("main script, main img").count(), hash).toBe(0);
  }
  expect(await page.evaluate("window.hacked")).toBe(undefined);

  await server.stop();
  await see("The server does not reply");
});
