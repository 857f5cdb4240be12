import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { RELEASES } from "../schemas/releases.js";
import { validateAnswer } from "../schemas/validate.js";
import { ANSWER, installerHardware } from "../test-support/agent.js";
import { reviewForInstaller, reviewOnly } from "./review.js";

const hardware = installerHardware();
const fetched = (source: string | Uint8Array) => ({ bytes: Buffer.from(source), origin: "answer.toml" });
const review = (source, release = "9.2", hasFirstBootScript = false) =>
  reviewForInstaller(fetched(source), { release, hardware, hasFirstBootScript });
const errors = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === "error").map(({ code }) => code);

const OLD_SPELLING = ANSWER.replace("root-password", "root_password")
  .replace("disk-list", "disk_list")
  .replace('source = "from-dhcp"', "");
const withDisks = (lines: string) =>
  ANSWER.replace(/filesystem.*/s, `filesystem = "zfs"\nzfs.raid = "raid0"\n${lines}`);
const FIRST_BOOT = `${ANSWER}[first-boot]\nsource = "from-iso"\n`;

test.each(RELEASES)("every form of an answer reaches %s as that installer reads it", (release) => {
  const forms = [
    ANSWER,
    OLD_SPELLING,
    `\ufeff${ANSWER}`.replaceAll("\n", "\r\n"),
    Buffer.from(`\ufeff${ANSWER}`, "utf16le"),
    JSON.stringify(parse(ANSWER)),
  ];
  for (const form of forms) {
    const { answer, diagnostics } = validateAnswer(review(form, release).text, release);
    expect(answer).toEqual(parse(ANSWER));
    expect(diagnostics.filter(({ code }) => code !== "plain-password")).toEqual([]);
  }
});

test("an answer that needs no conversion is passed on as it is", () => {
  expect(review(ANSWER).text).toBe(ANSWER);
  expect(review(OLD_SPELLING, "8.2").text).toBe(OLD_SPELLING);
  expect(review(FIRST_BOOT, "9.2", true).text).toBe(FIRST_BOOT);
});

test("a null in JSON counts as not set", () => {
  const answer = parse(ANSWER);
  answer.global.fqdn = { source: "from-dhcp", domain: null };
  expect(parse(reviewOnly(fetched(JSON.stringify(answer))).text).global.fqdn).toEqual({ source: "from-dhcp" });
});

test("a disk that is selected only for lack of a property stops the installation", () => {
  const result = review(withDisks('filter-match = "all"\nfilter.ID_BUS = "ata"'));
  expect(result.text).toBeUndefined();
  expect(result.diagnostics).toContainEqual(
    expect.objectContaining({
      severity: "error",
      code: "selected-by-absence",
      message: expect.stringContaining("nvme0n1"),
      position: { line: 17, column: expect.any(Number) },
    }),
  );
  expect(review(withDisks('filter.ID_BUS = "ata"')).summary.at(-1)).toBe("1 of 2 disks will be erased: sda.");
});

test.each([
  ["needs-newer-release", FIRST_BOOT, "8.2"],
  ["no-first-boot-script", FIRST_BOOT, "9.2"],
  ["empty-answer", " \r\n", "9.2"],
  ["not-an-answer", "<!doctype html>", "9.2"],
  ["not-an-answer", "{\\rtf1 [global]}", "9.2"],
  ["json-syntax", '{"global": {"root-password": "correct horse"', "9.2"],
  ["wrong-encoding", Buffer.from(ANSWER.replace("horse", "horsé"), "latin1"), "9.2"],
])("refuses with %s", (code, source, release) => {
  const result = review(source, release);
  expect([result.text, errors(result)]).toEqual([undefined, [code]]);
  expect(JSON.stringify(result)).not.toContain("correct hors");
});

test("outside an installer, an answer must suit some release", () => {
  const shortPassword = ANSWER.replace("correct horse", "short");
  expect(reviewOnly(fetched(shortPassword))).toMatchObject({ text: shortPassword });
  expect(reviewOnly(fetched(shortPassword)).diagnostics.at(-1).message).toBe("installers after 8.3 refuse this answer");
  expect(reviewOnly(fetched(ANSWER.replace('"de"', '"xx"')))).not.toHaveProperty("text");
});

test("any reply gives a text or an error", () => {
  const json = fc
    .dictionary(fc.constantFrom("global", "network", "disk-setup", "__proto__"), fc.jsonValue())
    .map((value) => JSON.stringify(value));
  const isDecided = (source) => {
    const result = review(source);
    return (result.text === undefined) === errors(result).length > 0;
  };
  fc.assert(fc.property(fc.oneof(json, fc.uint8Array(), fc.string()), isDecided), { seed: 1, numRuns: 200 });
  expect(errors(review(`${'{"a":'.repeat(150_000)}1${"}".repeat(150_000)}`))).not.toEqual([]);
});
