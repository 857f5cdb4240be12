import fc from "fast-check";
import { expect, test } from "vitest";
import { answerText, answerWith } from "../test-support/answers.js";
import { formatAnswer } from "./format.js";
import { parseToml } from "./toml.js";

const format = (source, release = "9.2", options = {}) => formatAnswer(Buffer.from(source), release, options);

const SLOPPY = `# Rack 7, café
[Global]   # who
keyboard = “en_US”
country\u00a0= 'US'
timezone = "etc/utc"
fqdn = "Node1.Example.com"
mailto = "ops@example.com"
root_password = 'True “Horse” 12'  # change me
Reboot_On_Error = True

[network] # lease

[disk_setup]
filesystem = "ZFS"
disk_list = "sda"
ZFS.raid = "RAID0"
ZFS.ashift = 12.0
ZFS.arc_max = "1024"
`;
const MENDED = `# Rack 7, café
[global]   # who
keyboard = "en-us"
country = "us"
timezone = "UTC"
fqdn = "Node1.Example.com"
mailto = "ops@example.com"
root-password = 'True “Horse” 12'  # change me
reboot-on-error = true

[network] # lease
source = "from-dhcp"

[disk-setup]
filesystem = "zfs"
disk-list = ["sda"]
zfs.raid = "RAID0"
zfs.ashift = 12
zfs.arc-max = 1024
`;

test("mends slips, keeps comments and layout, and names each change but no secret", () => {
  const { text, changes, diagnostics } = format(Buffer.from(`\ufeff${SLOPPY.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(text).toBe(MENDED);
  expect(diagnostics.map(({ code }) => code)).toEqual(["plain-password"]);
  expect(changes).toContainEqual({ line: 8, message: "renamed `root_password` to `root-password`" });
  expect(JSON.stringify(changes)).not.toContain("Horse");
  expect(format(MENDED).changes).toEqual([]);
});

test("rewrites for an old release", () => {
  const { text, diagnostics } = format(MENDED, "8.2");
  expect(text).toMatch(/root_password.*reboot_on_error.*\[disk-setup\].*disk_list.*"raid0".*arc_max/s);
  expect(diagnostics).toEqual([]);
});

test("8.3 spells its two fingerprints differently", () => {
  const keys = `cert-fingerprint = "sha256 Fingerprint=${"ab".repeat(32)}"`;
  const { text } = format(`[post-installation-webhook]\n${keys}\n[first_boot]\n${keys.replace("-", "_")}\n`, "8.3");
  expect(text).toMatch(/webhook\]\ncert_fingerprint = "AB:AB.*\n\[first-boot\]\ncert-fingerprint = "AB:AB/);
});

test.each([
  ["a key in both spellings", '[global]\nroot_password = "a"\nroot-password = "b"\n'],
  ["a word that is only close", '[global]\nkeyboard = "us"\nmailtoo = "a@b"\n'],
  ["a filter", '[disk-setup]\nfilter.id_model = "acme *"\n'],
  ["two disks in one string", '[disk-setup]\ndisk-list = "sda, sdb"\n'],
  ["a number that may be a thousand", '[disk-setup]\nlvm.hdsize = "1.000"\n'],
  ["static keys with no source", '[network]\ncidr = "192.0.2.1/24"\n'],
])("leaves %s to its author", (_, source) => expect(format(source)).toMatchObject({ text: source, changes: [] }));

test("guesses a code page only for comments", () => {
  expect(format(Buffer.from("# café\n", "latin1")).text).toBe("# café\n");
  const password = Buffer.from('[global]\nroot-password = "café"\n', "latin1");
  expect(format(password)).toEqual({
    changes: [],
    diagnostics: [expect.objectContaining({ code: "wrong-encoding", position: { line: 2, column: 21 } })],
  });
  expect(format(password, "9.2", { windows1252: true }).text).toContain('"café"');
});

test("turns a JSON answer into TOML", () => {
  const { text } = format(JSON.stringify(answerWith({ global: { fqdn: { source: "from-dhcp", domain: null } } })));
  expect(parseToml(text).value).toEqual(answerWith({ global: { fqdn: { source: "from-dhcp" } } }));
});

test("any input gives text that needs no second run, or an error", () => {
  const lines = fc.array(
    fc.constantFrom(...SLOPPY.split("\n"), "network = {}", "[[network]]", "[NETWORK.filter]", 'a = """', "\r"),
    { maxLength: 8 },
  );
  fc.assert(
    fc.property(
      fc.oneof(
        lines.map((chosen) => chosen.join("\n")),
        fc.uint8Array(),
      ),
      (source) => {
        const { text, diagnostics } = format(source);
        if (text === undefined) expect(diagnostics[0].severity).toBe("error");
        else expect(format(text)).toMatchObject({ text, changes: [] });
      },
    ),
    { seed: 11, numRuns: 400 },
  );
});

test("a file full of slips is mended or refused, and not chewed on", () => {
  const many = (line) => answerText() + Array.from({ length: 5000 }, (_, index) => line(index)).join("\n");
  expect(format(many((index) => `ZFS.k${index} = 1`)).text).toContain("\nzfs.k4999 = 1\n");
  expect(format(many((index) => `k${index} = “x”`)).diagnostics).toMatchObject([{ code: "toml-syntax" }]);
});
