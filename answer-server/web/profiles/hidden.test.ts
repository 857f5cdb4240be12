import fc from "fast-check";
import { expect, test } from "vitest";
import { hideSecrets, restoreSecrets } from "./hidden.js";

const hiding = [
  ["a password", '[global]\nroot-password = "S3CRET" # keep', '[global]\nroot-password = "<hidden 1>" # keep'],
  ["the old spelling", "global.root_password = 'S3CRET'", 'global.root_password = "<hidden 1>"'],
  ["several lines", '[global]\nroot-password = """\nS3CRET"""', '[global]\nroot-password = "<hidden 1>"'],
  ["a number", "[global]\nroot-password = 12345678", '[global]\nroot-password = "<hidden 1>"'],
  [
    "an inline table",
    'global = { root-password = "S3CRET", country = "de" }',
    'global = { root-password = "<hidden 1>", country = "de" }',
  ],
  ["a misspelt key", '[global]\nroot-pasword = "S3CRET"', '[global]\nroot-pasword = "<hidden 1>"'],
  [
    "the wrong section",
    '[assign]\npool = "a"\nroot-password = "S3CRET"',
    '[assign]\npool = "a"\nroot-password = "<hidden 1>"',
  ],
  [
    "a key, but for its comment",
    '[global]\nroot-ssh-keys = ["ssh-rsa AAAA ops@example.com"]',
    '[global]\nroot-ssh-keys = ["<hidden 1: ops@example.com>"]',
  ],
  [
    "a URL with a login",
    '[first-boot]\nurl = "https://me:S3CRET@example.com/a.sh"',
    '[first-boot]\nurl = "<hidden 1>"',
  ],
  ["a whole token in [match]", '[match]\ntoken = ["rack", "rack:S3CRET"]', '[match]\ntoken = ["rack", "<hidden 1>"]'],
  [
    "a template's default",
    "[global]\nroot-password = \"{{ vars.pw | default('S3CRET') }}\"",
    '[global]\nroot-password = "<hidden 1>"',
  ],
  ["a setting that is commented out", '# root-password = "S3CRET" # old', '# root-password = "<hidden 1>" # old'],
  [
    "a list that is commented out",
    '# root-ssh-keys = ["one", "two"]',
    '# root-ssh-keys = ["<hidden 1>", "<hidden 2>"]',
  ],
  ["a note", "# the password: S3CRET and more", '# the password: "<hidden 1>"'],
  [
    "a hash or a link in a comment",
    "# was $6$salt$S3CRET, see https://example.com/?k=S3CRET",
    '# was "<hidden 1>" see "<hidden 2>"',
  ],
  [
    "a file that does not parse",
    '[global\ncountry = de\nroot-password = S3CRET\nrootpw "S3CRET"\nroot-ssh-keys = [\n  "S3CRET",\n]',
    '[global\ncountry = de\nroot-password = "<hidden 1>"\n"<hidden 2>"\nroot-ssh-keys = [\n  "<hidden 3>"\n]',
  ],
];
test.each(hiding)("hides %s", (_name, text, shown) => {
  const hidden = hideSecrets(text);
  expect(hidden.text).toBe(shown);
  expect(restoreSecrets(hidden.text, hidden.secrets)).toMatchObject({ text, diagnostics: [] });
});

test("shows what is no secret", () => {
  const text = `extends = ["base"]  # see https://example.com/wiki
[match]
"dmi.system.name" = "R6*"
token = "rack7"
[select.disks]
count = 2
[global]
keyboard = "de"
fqdn = { source = "from-dhcp", domain = "example.com" }
root-password = "{{ secrets.root_password }}"
[disk-setup]
filter.ID_SERIAL = "A*"
disk-list = ["sda"]
[first-boot]
file = "setup.sh"
url = "https://example.com/setup.sh"
`;
  expect(hideSecrets(text)).toEqual({ text, secrets: [] });
});

const FILE =
  '[global]\nroot-password = """\nS3CRET"""\nroot-ssh-keys = ["one", "two"]\n# root-password = "OLD"\ncountry = "de"\n';
const { text: SHOWN, secrets: SECRETS } = hideSecrets(FILE);

test("each placeholder keeps its own secret through an edit", () => {
  const edited = SHOWN.replace('"<hidden 2>", ', "")
    .replace(/^root-password.*/m, "")
    .replace("# root", "root");
  expect(restoreSecrets(edited, SECRETS).text).toBe(
    '[global]\n\nroot-ssh-keys = ["two"]\nroot-password = "OLD"\ncountry = "de"\n',
  );
  const { place } = restoreSecrets(SHOWN, SECRETS);
  const at = (line) => place({ code: "toml-syntax", hint: "check quotes", position: { line, column: 1 } });
  expect(at(6)).toMatchObject({ hint: "check quotes", position: { line: 5 } });
  expect(at(3)).toMatchObject({ hint: expect.stringContaining("hidden value"), position: { line: 2 } });
});

test.each([
  ['"de"', '"<hidden 1>"', "moved-secret", 5],
  ['"de"', '"de" # "<hidden 2>"', "moved-secret", 5],
  ['"<hidden 1>"', '"<hidden 9>"', "lost-secret", 2],
  ['"<hidden 1>"', '"<hidden 1>x"', "lost-secret", 2],
  ['"<hidden 1>"', '"hidden 1>"', "lost-secret", 2],
  ['"<hidden 1>"', "'<hidden 1>'", "lost-secret", 2],
  ['"<hidden 1>"', '"<redacted>"', "lost-secret", 2],
])("refuses to turn %s into %s", (from, to, code, line) => {
  expect(restoreSecrets(SHOWN.replace(from, to), SECRETS).diagnostics).toMatchObject([{ code, position: { line } }]);
});

test("any text comes back as it was, and a password never shows", () => {
  const pieces = [
    "[global]",
    "[assign]",
    "\n",
    "\n",
    "#",
    " ",
    "=",
    '"',
    "'",
    "[",
    "]",
    "{",
    "}",
    ",",
    "a",
    "url",
    "token",
    "country",
    '"<hidden 1>"',
    "https://a:b@c",
  ];
  const noise = fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 3 })), { maxLength: 12 })
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(noise, noise, (before, after) => {
      const text = `${before}\nroot-password = "S3CRET"\n${after}`;
      const hidden = hideSecrets(text);
      expect(hidden.text).not.toContain("S3CRET");
      expect(restoreSecrets(hidden.text, hidden.secrets).text).toBe(text);
    }),
    { seed: 8, numRuns: 400 },
  );
});

test("large hostile texts complete", () => {
  for (const unit of [
    "a",
    "a=",
    " ",
    'token = "',
    "http://",
    "$6$",
    '"<hidden 1>"',
    "# token = a\n",
    'token = ["a", ',
  ]) {
    const text = `#${unit.repeat(100_000 / unit.length)}`;
    const hidden = hideSecrets(text);
    expect(restoreSecrets(hidden.text, hidden.secrets).text === text).toBe(true);
  }
  const flood = restoreSecrets('"<hidden 1>"'.repeat(50_000), ["x".repeat(500_000)]);
  expect(flood.text.length).toBeLessThan(3_000_000);
});
