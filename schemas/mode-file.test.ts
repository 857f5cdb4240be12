import fc from "fast-check";
import { expect, test } from "vitest";
import { brief } from "../test-support/answers.js";
import { parseModeFile, writeModeFile } from "./mode-file.js";

test("any settings are read back as they were written", () => {
  const text = fc.string({ unit: "binary" });
  const settings = fc.oneof(
    fc.constant({ mode: "iso" }),
    fc.record({ mode: fc.constant("partition"), label: text }),
    fc.record({ mode: fc.constant("http"), url: text, fingerprint: text, token: text }, { requiredKeys: ["mode"] }),
  );
  fc.assert(
    fc.property(settings, (value) => void expect(parseModeFile(writeModeFile(value, "9.2")).settings).toEqual(value)),
    { seed: 10 },
  );
});

test("8.2 gets no label key, which would be fatal to it", () => {
  const text = writeModeFile({ mode: "partition", label: "proxmox-ais" }, "8.2");
  expect(text.trim()).toBe('mode = "partition"');
  expect(parseModeFile(text).settings).toEqual({ mode: "partition", label: "proxmox-ais" });
});

test("what a release cannot do is refused", () => {
  expect(() => writeModeFile({ mode: "partition", label: "mine" }, "8.2")).toThrow("needs 8.3");
  expect(() => writeModeFile({ mode: "http", token: "a:b" }, "9.1")).toThrow("needs 9.2");
});

test("an unknown key is fatal at the top and ignored under http", () => {
  expect(brief(parseModeFile('mode = "http"\nurl = "x"').diagnostics)).toEqual(["error unknown-key url"]);
  expect(parseModeFile('mode = "http"\nhttp.later = 1').settings).toEqual({ mode: "http" });
});
