import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { route } from "../routing.js";
import { parseConfig } from "./config.js";
import { parseSections } from "./sections.js";
import { parseNamedValue } from "./values.js";

const base64 = (text) => Buffer.from(text).toString("base64");
const anything = { severity: "info", at: 0, fields: {} };
const SOUND = "sendmail: ops\n\tmailto ops@example.com\n\nmatcher: default-matcher\n\ttarget ops\n\n";
const SMTP = "smtp: relay\n\tserver mail.example.com\n\tfrom-address a@example.com\n\tmailto b@example.com\n";
const HOOK = "webhook: hook\n\turl https://example.com/\n\tmethod post\n";
const endpoint = (name, ...files) => parseConfig(...files).targets.get(name).endpoint;

describe("a fault has its line, and silences nothing else", () => {
  test.each([
    ["unknown-section", 1, "telegram: bot\n\ttoken x\n"],
    ["bad-name", 1, "sendmail: a\n\tmailto x\n"],
    ["repeated-name", 1, "matcher: ops\n\ttarget ops\n"],
    ["stray-property", 3, "matcher: cut\n\n\tmatch-severity error\n\tmode any\n"],
    ["stray-property", 2, "# matcher: off\n\ttarget ops\n"],
    ["bad-line", 3, "matcher: colon\n\ttarget mail-to-root\nmode: any\n\tmatch-severity error\n"],
    ["missing-value", 2, "matcher: bare\n\tmode\n"],
    ["bad-line", 2, "matcher: flat\nmatch-field exact:type=host-up\n\ttarget mail-to-root\n"],
    ["missing-empty-line", 2, "matcher: one\nmatcher: two\n"],
    ["unknown-key", 2, "matcher: typo\n\tmatch-severty error\n\ttarget mail-to-root\n"],
    ["repeated-key", 3, "matcher: twice\n\tmode any\n\tmode all\n"],
    ["unknown-target", 2, "matcher: lost\n\ttarget nobody\n\ttarget ops\n"],
    ["bad-rule", 2, `matcher: long\n\tmatch-field regex:type=${"a".repeat(1001)}\n`],
    ["bad-value", 2, "matcher: maybe\n\tdisable maybe\n"],
    ["bad-value", 2, `matcher: wordy\n\tcomment ${"x".repeat(129)}\n`],
    ["bad-value", 2, "sendmail: list\n\tmailto a@example.com,b@example.com\n"],
    ["bad-value", 2, "sendmail: option\n\tmailto -oQ/tmp\n"],
    ["no-recipient", 1, "sendmail: nobody\n"],
    ["missing-key", 1, "webhook: hook\n\tmethod post\n"],
    ["bad-value", 5, `${SMTP}\tport 65536\n`],
    ["bad-value", 5, `${SMTP}\toauth2-token-url http://example.com/token\n`],
    ["public-secret", 5, `${SMTP}\tpassword hunter2\n`],
    ["bad-value", 2, "webhook: hook\n\turl https://{{ fields.hostname }}/\n\tmethod post\n"],
    ["bad-value", 4, `${HOOK}\tbody {"text": 1}\n`],
    ["bad-value", 4, `${HOOK}\tbody /w==\n`],
    ["bad-value", 4, `${HOOK}\tbody ${base64("{{#if title}}")}\n`],
    ["bad-value", 4, `${HOOK}\tbody ${base64("{{ jsno title }}")}\n`],
    ["bad-value", 4, `${HOOK}\theader name=A B,value=\n`],
    ["bad-value", 4, `${HOOK}\theader name=A,value=${base64("echoed\n")}\n`],
  ])("%s on line %i of %j", (code, line, text) => {
    const config = parseConfig(SOUND + text, "");
    expect(config.diagnostics).toMatchObject([
      { severity: "error", code, file: "notifications.cfg", position: { line: line + 6 }, hint: expect.any(String) },
    ]);
    expect(route(config, anything)).toEqual(["ops"]);
  });
});

test("reads comments, CRLF, spaces for tabs and empty values", () => {
  const text =
    "# top\r\nsendmail :  ops \r\n# between\r\n  mailto   a#b@example.com \r\n\t# inside\r\n comment \r\n \r\n";
  const config = parseConfig(text, "");
  expect(config.diagnostics).toEqual([]);
  expect(config.targets.get("ops").endpoint.recipients).toEqual(["a#b@example.com"]);
});

test("needs no empty private section, and fills in the defaults", () => {
  expect(endpoint("relay", SMTP, "")).toMatchObject({ mode: "tls", port: 465, author: "Answerback" });
  expect(endpoint("relay", `${SMTP}\tmode starttls`, "smtp: relay\n").port).toBe(587);
  expect(endpoint("relay", `${SMTP}\tmode insecure`, "").port).toBe(25);
  expect(endpoint("hook", HOOK, "").secrets).toEqual({});
});

test("finds each user's address, and drops repeats", () => {
  const text = `${SMTP}\tmailto-user ann@pve\n\tmailto-user bob@pve\n\tmailto-user root@pam\n`;
  const config = parseConfig(text, "", { users: { "ann@pve": "ann@example.com", "bob@pve": "b@example.com" } });
  expect(config.targets.get("relay").endpoint.recipients).toEqual(["b@example.com", "ann@example.com"]);
  expect(config.targets.get("mail-to-root").endpoint.recipients).toEqual(["root"]);
  expect(config.diagnostics).toMatchObject([{ severity: "warning", code: "unknown-user", position: { line: 7 } }]);
});

test("knows both providers' endpoints", () => {
  const client = (lines) =>
    endpoint("relay", `${SMTP}\toauth2-client-id id\n${lines}`, "smtp: relay\n\toauth2-client-secret s\n").login.client;
  expect(client("\tauth-method google-oauth2")).toMatchObject({
    tokenUrl: "https://oauth2.googleapis.com/token",
    consent: { access_type: "offline", prompt: "consent" },
  });
  expect(client("\tauth-method microsoft-oauth2\n\toauth2-tenant-id t1")).toMatchObject({
    authorizeUrl: "https://login.microsoftonline.com/t1/oauth2/v2.0/authorize",
    scope: "https://outlook.office.com/SMTP.Send offline_access",
  });
});

test("warns of rules that were written for a Proxmox host's events", () => {
  const { diagnostics } = parseConfig(
    "matcher: old\n\tmatch-field exact:type=vzdump\n\tmatch-field exact:job-id=1\n",
    "",
  );
  expect(diagnostics.map(({ severity, code }) => `${severity} ${code}`)).toEqual([
    "warning unknown-event",
    "warning unknown-field",
  ]);
});

test.each([
  ["smtp: relay\n", "missing-key"],
  ["smtp: relay\n\thunter2\n", "missing-value"],
  ["smtp: relay\n\thunter2 more\n", "unknown-key"],
  ["smtp: relay\npassword hunter2\n", "bad-line"],
  ["hunter2: hunter2\n", "unknown-section"],
  ["smtp: relay\n\tpassword hunter2\x07\n", "bad-value"],
  ["gotify: relay\n\ttoken hunter2\n", "unused-secrets"],
  ["matcher: other\n", "no-secrets-allowed"],
])("reports the private file %j without quoting it", (secrets, code) => {
  const config = parseConfig(`${SMTP}\tusername me\n`, secrets);
  expect(config.diagnostics).toContainEqual(expect.objectContaining({ code, file: "notifications-priv.cfg" }));
  expect(JSON.stringify(config.diagnostics)).not.toContain("hunter2");
  expect(config.targets.get("relay").endpoint).toBeUndefined();
});

test.each([
  ["name=a,value=w6Q=", { name: "a", value: "ä" }],
  ["value=w6Q,name=a", { name: "a", value: "ä" }],
  ['name="a,\\"b\\\\",value="w6Q="', { name: 'a,"b\\', value: "ä" }],
  ["name=a", { name: "a", value: "" }],
])("reads the property string %s", (text, expected) => {
  expect(parseNamedValue(text)).toEqual(expected);
});

describe("the file parser", () => {
  const seeded = { seed: 7, numRuns: 250 };

  test("gives a configuration and placed diagnostics for any two files", () => {
    const keys =
      "url method header body secret server port mailto mailto-user mode target auth-method username disable";
    const key = fc.constantFrom(...keys.split(" "), "match-field", "match-calendar", "match-severity", "__proto__");
    const pieces = [
      "https://",
      "a",
      "/",
      "{{",
      "}}",
      "#if ",
      "name=",
      "value=",
      ",",
      '"',
      "\\",
      "regex:type=",
      "(",
      "1",
    ];
    const words = fc.string({ unit: fc.constantFrom(...pieces) });
    const value = fc.oneof(words, words.map(base64), fc.string({ unit: "binary" }));
    const line = fc.oneof(
      { weight: 6, arbitrary: fc.tuple(key, value).map(([name, text]) => `\t${name} ${text}`) },
      { weight: 2, arbitrary: fc.constantFrom("\nsmtp: aa", "\nwebhook: bb", "\ngotify: cc", "\nmatcher: dd", "#") },
      { weight: 1, arbitrary: value },
    );
    const file = fc.array(line, { maxLength: 30, size: "max" }).map((lines) => lines.join("\n"));
    fc.assert(
      fc.property(file, file, (publicText, privateText) => {
        const config = parseConfig(publicText, privateText);
        expect(config.diagnostics.every(({ position, hint }) => position.line >= 1 && hint)).toBe(true);
        expect(route(config, anything).every((name) => config.targets.has(name))).toBe(true);
        if ([...config.targets.values()].some((target) => !target.endpoint)) expect(config.diagnostics).not.toEqual([]);
      }),
      seeded,
    );
  });

  test("reads back any sections that were written", () => {
    const properties = fc.array(
      fc.tuple(
        fc.stringMatching(/^[a-z-]{1,9}$/),
        fc.string().map((text) => text.trim()),
      ),
    );
    fc.assert(
      fc.property(fc.array(properties), fc.constantFrom("\n", "\r\n"), (sections, end) => {
        const lines = sections.flatMap((pairs, n) => [
          `smtp: n${n}`,
          ...pairs.map((pair) => `\t${pair.join(" ")}`),
          "",
        ]);
        const read = parseSections(lines.join(end), "file");
        expect(read.diagnostics).toEqual([]);
        expect([...read.sections.values()].map((one) => one.properties.map((p) => [p.key, p.value]))).toEqual(sections);
      }),
      seeded,
    );
  });

  const many = (unit) => unit.repeat(2 ** 20 / unit.length);
  test.each([
    ["blanks", `a${many(" ")}b`],
    ["bad headers", many("not-a-type: and not a name\n\n")],
    ["unknown keys", `matcher: aa\n${many("\tsome-key-that-is-unknown and its value\n")}`],
    ["repeated keys", `matcher: aa\n${many("\tcomment once more\n")}`],
    ["sections", Array.from({ length: 60_000 }, (_, n) => `matcher: m${n}\n`).join("\n")],
    ["an open quote", `${HOOK}\theader name="${many("\\\\")}`],
    ["padding", `${HOOK}\tbody ${many("=")}x`],
    ["braces", `webhook: aa\n\turl https://example.com/${many("{{#if a}}")}`],
    [
      "nested helpers",
      `webhook: aa\n\turl https://example.com/{{ json ${"(json ".repeat(4000)}a${")".repeat(4000)} }}`,
    ],
  ])("ends on a flood of %s", (_, text) => {
    const { diagnostics } = parseConfig(text, "");
    expect(diagnostics.length).toBeGreaterThan(0);
    expect(diagnostics.length).toBeLessThanOrEqual(100);
  });
});
