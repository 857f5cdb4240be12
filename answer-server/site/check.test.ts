import { expect, test, vi } from "vitest";
import { ANSWER, macOf, poolSettings } from "../../test-support/server.js";
import { examine } from "../../test-support/site.js";

const SETTINGS = "[access]\nrequire-token = true\n";
const base = (more) => `extends = ["base"]\n${more}\n`;
const findings = (files) =>
  examine({ "answerback.toml": SETTINGS, "profiles/base.toml": ANSWER, ...files }).diagnostics.map(
    ({ severity, code, file, position }) => `${severity} ${code} ${file}${position ? `:${position.line}` : ""}`,
  );

test.each([
  ["a partial profile", { "profiles/part.toml": '[global]\ncountry = "de"\n[disk-setup]\nfilesystem = "zfs"' }],
  [
    "a profile without a password",
    { "profiles/part.toml": ANSWER.replace(/root-password.*/, "").replace(/disk-list.*/, "") },
  ],
  [
    "templates that only a request can fill",
    { "default.toml": base('global.fqdn = "{{ vars.name }}.{{ dmi.system.sku }}"') },
  ],
  [
    "a disk rule",
    {
      "default.toml": base(
        'select.disks = { count = 2, min_size = "1TB" }\ndisk-setup = { filesystem = "zfs", zfs.raid = "raid1" }',
      ),
    },
  ],
  [
    "rows that give the name",
    { "default.toml": 'extends = ["base"]\nunset = ["global.fqdn"]', "machines.csv": "serial,fqdn\nA1,a.example.com" },
  ],
])("nothing is wrong with %s", (_name, files) => expect(findings(files)).toEqual([]));

test.each([
  [{ "default.toml": base('global.keyboard = "us"') }, "error invalid-value default.toml:2"],
  [{ "profiles/part.toml": "[global]\nkeybord = 1" }, "error unknown-key profiles/part.toml:2"],
  [{ "profiles/a.toml": base('[match]\n"dmi.sytem.name" = "x"') }, "error unknown-match-path profiles/a.toml:3"],
  [{ "profiles/a.toml": base('[match]\nmac = "[a"') }, "error invalid-glob profiles/a.toml:3"],
  [{ "profiles/a.toml": 'extends = ["a"]' }, "error extends-cycle profiles/a.toml:1"],
  [{ "profiles/a.toml": 'extends = ["bsae"]' }, "error unknown-profile profiles/a.toml:1"],
  [{ "profiles/a.toml": "" }, "error empty-file profiles/a.toml:1"],
  [{ "profiles/a.toml": base('assign.pool = "nope"') }, "error unknown-pool profiles/a.toml:2"],
  [
    { "profiles/a.toml": base('match.mac = "a*"'), "profiles/b.toml": base('match.mac = "a*"') },
    "error equal-claims profiles/b.toml:2",
  ],
  [{ "default.toml": base('global.fqdn = "{{ nmber }}.example.com"') }, "error template-undefined default.toml:2"],
  [
    { "default.toml": base('global.fqdn = "{{ dmi.system.serail }}.example.com"') },
    "error template-undefined default.toml:2",
  ],
  [{ "default.toml": base('global.fqdn = "{{ vars.a .example.com"') }, "error template-syntax default.toml:2"],
  [{ "default.toml": base('first-boot.file = "gone.sh"') }, "error no-script default.toml:2"],
  [{ "default.toml": base('global.fqdn = "a.example.com"') }, "warning fixed-value default.toml:2"],
  [{ "default.toml.txt": "", "answers/node1.toml": ANSWER }, "warning file-ignored answers/node1.toml"],
  [
    { [`answers/${macOf(1)}.toml`]: ANSWER, [`answers/${macOf(1).replaceAll(":", "")}.toml`]: ANSWER },
    "error duplicate-machine answers/020000000101.toml",
  ],
  [
    { "machines.csv": "serial,profile,fqdn\nA1,base,a.example.com\nA2,base,A.example.com" },
    "error name-clash machines.csv:3",
  ],
  [{ "machines.csv": "serial,profile,fqdn\nA1,base,no_name" }, "error invalid-fqdn machines.csv:2"],
  [{ "machines.csv": "serial,profile\nA1,bass" }, "error unknown-profile machines.csv:2"],
  [
    {
      "machines.csv": "serial,profile,cidr\nA1,base,192.0.2.5/24\nA2,base,192.0.2.5",
      "answerback.toml": SETTINGS + poolSettings(),
    },
    "error address-clash machines.csv:3",
  ],
  [{ "answerback.toml": `${SETTINGS}allow = ["192.0.2.0/33"]` }, "error invalid-value answerback.toml:3"],
  [{ "answerback.toml": "[access]\nrequire_token = true" }, "error unknown-key answerback.toml:2"],
  [{ "answerback.toml": SETTINGS + poolSettings("192.0.2.10-192.0.3.10") }, "error bad-pool answerback.toml:5"],
  [{ "answerback.toml": SETTINGS + poolSettings("192.0.2.10-192.0.2.255") }, "error bad-pool answerback.toml:4"],
  [{ "answerback.toml": "" }, "warning open-access answerback.toml"],
])("finding %#: %j", (files, finding) => expect(findings(files)).toEqual([finding]));

test("an invalid value that was made from a secret is not quoted", () => {
  vi.stubEnv("TEST_SECRET", "hunter22");
  const settings = `${SETTINGS}[secrets]\nword = { env = "TEST_SECRET" }`;
  const { diagnostics } = examine({
    "answerback.toml": settings,
    "default.toml": ANSWER.replace('"en-us"', '"{{ secrets.word }}"'),
  });
  expect([diagnostics.map(({ code }) => code), JSON.stringify(diagnostics).includes("hunter22")]).toEqual([
    ["invalid-value"],
    false,
  ]);
});
