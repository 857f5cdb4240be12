import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serveWithApi } from "../../../test-support/console.js";
import { codeBlocks } from "../../../test-support/docs.js";
import { ANSWER, machineBody, PASSWORD, POOL_SITE } from "../../../test-support/server.js";

const BASE = `# What all share.\n${ANSWER.replace('"UTC"', '"UTC"   # for the logs')}`;

async function open(files = {}, name = "base") {
  const server = await serveWithApi({ ...POOL_SITE, "profiles/base.toml": BASE, ...files }, { tls: false });
  const { text, version, readOnly } = (await server.api("GET", `/profiles/${name}`)).body;
  const draft = (from, to) => ({ text: text.replace(from, to), version });
  return {
    ...server,
    text,
    version,
    readOnly,
    draft,
    onDisk: () => readFileSync(server.path("profiles/base.toml"), "utf8"),
  };
}

test("a save keeps comments and hidden secrets, and holds at once", async () => {
  const site = await open();
  expect(site.text).not.toContain(PASSWORD);
  const saved = await site.api("PUT", "/profiles/base", site.draft("UTC", "Europe/Berlin"));
  expect(site.onDisk()).toBe(BASE.replace("UTC", "Europe/Berlin"));
  expect(saved.body.version).not.toBe(site.version);
  expect(readdirSync(site.path("profiles"))).toEqual(["base.toml"]);
  const { global } = (await site.ask(machineBody(1, "8.2"))).answer;
  expect(global).toMatchObject({ timezone: "Europe/Berlin", root_password: PASSWORD });
  expect((await site.api("GET", "/audit")).body.entries).toMatchObject([
    { subject: "profiles/base.toml", detail: "global.timezone" },
  ]);
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
test.each([
  ["CRLF and a byte-order mark", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", utf16],
  ["big-endian UTF-16", (text) => utf16(text).swap16()],
])("a file with %s stays so", async (_name, encode) => {
  const site = await open({ "profiles/base.toml": encode(BASE) });
  expect(site.text).toMatch(/^# What all share.\n\[global\]\n/);
  await site.api("PUT", "/profiles/base", site.draft("UTC", "Europe/Berlin"));
  expect(readFileSync(site.path("profiles/base.toml"))).toEqual(encode(BASE.replace("UTC", "Europe/Berlin")));
});

test("a file in a code page is not saved on a guess at its password", async () => {
  const site = await open();
  await site.edit({ "profiles/base.toml": Buffer.from(BASE.replace(PASSWORD, "grüne Wiese"), "latin1") });
  const { text, version, readOnly } = (await site.api("GET", "/profiles/base")).body;
  expect(readOnly).toContain("not UTF-8");
  expect((await site.api("PUT", "/profiles/base", { text, version })).status).toBe(403);
});

test("a save is refused if the file changed meanwhile; of two at once, one wins", async () => {
  const site = await open();
  const zones = ["Europe/Berlin", "Europe/Paris"];
  const replies = await Promise.all(zones.map((zone) => site.api("PUT", "/profiles/base", site.draft("UTC", zone))));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  const winner = replies.findIndex(({ status }) => status === 200);
  expect(site.onDisk()).toContain(zones[winner]);

  writeFileSync(site.path("profiles/base.toml"), `${BASE}# by hand\n`);
  const late = await site.api("PUT", "/profiles/base", { text: site.text, version: replies[winner].body.version });
  expect(late.body.code).toBe("changed-meanwhile");
  expect(site.onDisk()).toContain("# by hand");
  expect((await site.api("GET", "/audit")).body.entries).toHaveLength(1);
});

test("a save is refused if the site would become invalid, also through another file", async () => {
  const site = await open({ "profiles/base.toml": BASE.replace(`"${PASSWORD}"`, `"""\n${PASSWORD}"""`) });
  const before = site.onDisk();
  const refusals = [
    ['"ext4"', '"ext5"', { file: "profiles/base.toml", position: { line: 14 } }],
    ['"<hidden 1>"', `"{{ ${PASSWORD}"`, { code: "template-syntax" }],
    ['"ext4"', "ext4", { code: "toml-syntax", position: { line: 14 } }],
    [/country.*/, "", { code: "missing-key", file: "default.toml" }],
    ["# What", 'extends = ["default"] #', { code: "extends-cycle" }],
    ['"root@example.com"', '"<hidden 1>"', { code: "moved-secret" }],
    [/[\s\S]*/, "", { code: "empty-file" }],
  ];
  for (const [from, to, finding] of refusals) {
    const check = (await site.api("POST", "/profiles/base/check", site.draft(from, to))).body;
    const save = await site.api("PUT", "/profiles/base", site.draft(from, to));
    expect([check.ok, save.status, save.body.code]).toEqual([false, 422, "invalid-site"]);
    expect(check.diagnostics[0]).toMatchObject(finding);
    expect(JSON.stringify([check, save])).not.toContain(PASSWORD);
  }
  expect(site.onDisk()).toBe(before);
});

test("a file that was broken by hand can be mended, beside another that is still broken", async () => {
  const site = await open();
  await site.edit({ "profiles/base.toml": BASE.replace('"us"', "us"), "profiles/other.toml": "[" });
  expect((await site.api("GET", "/status")).body.errors).toHaveLength(2);
  const { text, version } = (await site.api("GET", "/profiles/base")).body;
  expect(text).not.toContain(PASSWORD);
  expect((await site.api("PUT", "/profiles/base", { text: `${text}# note\n`, version })).status).toBe(422);
  expect((await site.api("PUT", "/profiles/base", { text: text.replace("= us", '= "us"'), version })).status).toBe(200);
  expect(site.onDisk()).toBe(BASE);
});

test("an edit is previewed on a machine, and lists those whose answer it alters", async () => {
  const own =
    'extends = ["base"]\n[match]\n"dmi.system.serial" = "SN2"\n[global]\ntimezone = "Asia/Tokyo"\nfqdn = "two.example.com"\n';
  const site = await open({ "profiles/own.toml": own });
  for (const number of [1, 2, 3]) await site.ask(machineBody(number));
  const impact = async (from, to) => (await site.api("POST", "/profiles/base/impact", site.draft(from, to))).body;

  const zone = await impact("UTC", "Europe/Berlin");
  expect(zone).toMatchObject({ examined: 3, total: 3, changed: 2, refused: 0 });
  expect(zone.machines.map(({ machine }) => machine.serial)).not.toContain("SN2");
  expect(zone.machines[0].changes).toEqual([{ key: "global.timezone", before: "UTC", after: "Europe/Berlin" }]);
  expect((await impact("for the logs", "a new comment")).changed).toBe(0);
  expect((await impact('"<hidden 1>"', '"another password"')).machines[0].changes).toEqual([
    { key: "global.root-password", before: "<redacted>", after: "<redacted>" },
  ]);
  expect((await impact("[network]", '[assign]\nreinstall = "always"\n[network]')).machines[0].changes).toEqual([
    { key: "assign.reinstall", before: "when-armed", after: "always" },
  ]);
  expect(await impact("root@", "{{ vars.owner }}@")).toMatchObject({ changed: 3, refused: 3 });

  const { preview, values } = (
    await site.api("POST", "/profiles/base/check", { ...site.draft('"us"', '"de"'), machine: "SN2" })
  ).body;
  expect(preview.values).toContainEqual({ key: "global.country", value: "de", source: "profiles/base.toml" });
  expect(values).toContainEqual({ key: "global.root-password", value: "<redacted>", source: "profiles/base.toml" });
  expect(site.onDisk()).toBe(BASE);

  const { answering, origin } = site.services;
  const more = Array.from({ length: 100 }, (_, index) => ({ info: machineBody(index + 4), source: "" }));
  await Promise.all(more.map((request) => answering.serve({ request, origin })));
  expect(await impact("UTC", "Europe/Berlin")).toMatchObject({ examined: 103, changed: 102 });
});

test("profiles are made and removed, but not under an unfit name or while they are needed", async () => {
  const site = await open({ "answers/02-00-00-00-09-01.TOML": 'extends = ["base"]\n' });
  const create = (name, text = ANSWER) =>
    site.api("PUT", `/profiles/${encodeURIComponent(name)}`, { text, version: null });
  for (const name of ["../answerback", "a/b", ".hidden", "node.toml", "x".repeat(65)])
    expect((await create(name)).body.code).toBe("bad-profile-name");
  for (const name of ["base", "Base", "default", "02:00:00:00:09:01"])
    expect((await create(name)).body.code).toBe("profile-exists");
  const { version } = (await create("node")).body;
  expect(statSync(site.path("profiles/node.toml")).mode & 0o777).toBe(0o600);
  const { profiles } = (await site.api("GET", "/profiles")).body;
  expect(profiles.map(({ name }) => name)).toEqual(["base", "node", "default", "02:00:00:00:09:01"]);

  await site.ask(machineBody(1));
  await site.api("PUT", "/machines/SN1/assignment", { profile: "node" });
  expect((await site.api("DELETE", `/profiles/base?version=${site.version}`)).body.code).toBe("invalid-site");
  expect((await site.api("DELETE", `/profiles/node?version=${version}`)).body.code).toBe("profile-in-use");
  await site.api("PUT", "/machines/SN1/assignment", {});
  expect((await site.api("DELETE", `/profiles/node?version=${version}`)).status).toBe(200);
  expect(existsSync(site.path("profiles/node.toml"))).toBe(false);
});

test("the manual's settings make a site read-only", async () => {
  const site = await open({
    "answerback.toml": POOL_SITE["answerback.toml"] + codeBlocks("docs/console.md", "toml")[0],
  });
  expect(site.readOnly).toContain("edit-profiles");
  expect((await site.api("GET", "/profiles")).body.readOnly).toBe(site.readOnly);
  expect((await site.api("PUT", "/profiles/base", site.draft("UTC", "Europe/Berlin"))).body.code).toBe(
    "read-only-site",
  );
  expect(site.onDisk()).toBe(BASE);
});
