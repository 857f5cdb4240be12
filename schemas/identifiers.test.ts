import fc from "fast-check";
import { expect, test } from "vitest";
import { parseFingerprint } from "./fingerprint.js";
import { macName, parseMac } from "./mac.js";
import { parseRelease, releaseOf } from "./releases.js";
import { closest } from "./suggest.js";

const FINGERPRINT = Array(32).fill("AB").join(":");

test.each(["BC:24:11:00:0A:01", "bc-24-11-00-0a-01", "bc24.1100.0a01", " BC2411000A01 "])(
  "reads the MAC %j",
  (text) => {
    expect(parseMac(text)).toBe("bc:24:11:00:0a:01");
    expect(macName(parseMac(text))).toBe("enxbc2411000a01");
  },
);

test.each(["bc:24:11:00:0a", "bc:24-11:00:0a:01", "bc:24:11:00:0a:0g"])("refuses the MAC %j", (text) =>
  expect(parseMac(text)).toBeUndefined(),
);

test.each([FINGERPRINT, "ab".repeat(32), `sha256 Fingerprint=${FINGERPRINT}\n`, `SHA256 Fingerprint=${FINGERPRINT}`])(
  "reads the fingerprint %j",
  (text) => expect(parseFingerprint(text)).toBe(FINGERPRINT),
);

test("refuses a SHA-1 fingerprint", () => expect(parseFingerprint("ab".repeat(20))).toBeUndefined());

test.each([
  ["pve", "8.4", "8.4", undefined],
  ["pbs", "3.2", "8.2", undefined],
  ["pbs", "4.1", "9.1", undefined],
  ["pmg", "8.2", "8.3", undefined],
  ["pdm", "1.0", "9.1", undefined],
  ["pbs", "4.2", "9.1", "unknown-release"],
  ["pve", "8.10", "8.4", "unknown-release"],
  ["pve", "10.0", "9.2", "unknown-release"],
  ["pve", "8.1", undefined, "unsupported-release"],
  ["pve", "new", undefined, "unsupported-release"],
  ["constructor", "9.2", undefined, "unknown-product"],
])("%s %s has the installer of %s", (product, version, release, code) => {
  const choice = releaseOf(product, version);
  expect([choice.release, choice.diagnostics[0]?.code]).toEqual([release, code]);
});

test("a release names a product only if it is written with one", () => {
  expect(parseRelease("9.0")).toEqual({ release: "9.0", diagnostics: [] });
  expect(parseRelease("PBS-3.4")).toMatchObject({ release: "8.4", product: { product: "pbs", enable_btrfs: false } });
});

test.each([
  ["keybaord", "keyboard"],
  ["Root_Password", "root-password"],
  ["dhcp", "from-dhcp"],
  ["from", undefined],
  ["vlan", undefined],
])("%s is a slip for %s", (word, meant) =>
  expect(closest(word, ["keyboard", "root-password", "from-dhcp", "from-answer"])).toBe(meant),
);

test("any text gives a value in its normal form, or none", () => {
  const check = (text) => {
    for (const parse of [parseMac, parseFingerprint]) if (parse(text)) expect(parse(parse(text))).toBe(parse(text));
    const { release, diagnostics } = parseRelease(text);
    expect(release === undefined).toBe(diagnostics[0]?.severity === "error");
  };
  fc.assert(fc.property(fc.oneof(fc.string(), fc.stringMatching(/^[0-9a-fA-F]{12}$|^(pbs-)?\d\.\d$/)), check), {
    seed: 6,
  });
  check("a".repeat(1e6));
});
