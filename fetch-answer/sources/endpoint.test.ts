import { expect, test } from "vitest";
import { memoryLog } from "../../test-support/agent.js";
import { configuredEndpoint } from "./endpoint.js";

const [ISO_PIN, KERNEL_PIN] = ["AA", "BB"].map((byte) => Array(32).fill(byte).join(":"));
const [ISO_URL, KERNEL_URL] = ["https://iso.test/", "https://kernel.test/"];
const choose = (iso, kernel, log = memoryLog()) => configuredEndpoint({ ...iso, source: "the mode file" }, kernel, log);

test.each([
  [
    "the ISO's URL never gets the kernel's pin",
    { url: ISO_URL },
    { url: KERNEL_URL, fingerprint: KERNEL_PIN },
    ISO_URL,
    undefined,
    true,
  ],
  [
    "the kernel's URL gets its own pin",
    {},
    { url: KERNEL_URL, fingerprint: KERNEL_PIN },
    KERNEL_URL,
    KERNEL_PIN,
    false,
  ],
  [
    "the ISO's pin comes first",
    { fingerprint: ISO_PIN },
    { url: KERNEL_URL, fingerprint: KERNEL_PIN },
    KERNEL_URL,
    ISO_PIN,
    true,
  ],
  ["the kernel's pin alone is ignored", {}, { fingerprint: KERNEL_PIN }, undefined, undefined, true],
])("%s", (_, iso, kernel, url, fingerprint, warns) => {
  const log = memoryLog();
  const endpoint = choose(iso, kernel, log);
  expect([endpoint?.url.href, endpoint?.fingerprint, log.text().includes("WARN: ignoring")]).toEqual([
    url,
    fingerprint,
    warns,
  ]);
});

test("a bad URL or pin is refused with its source", () => {
  expect(() => choose({ url: "answers.test:8443" }, {})).toThrow(
    "the mode file holds no valid http:// or https:// URL",
  );
  expect(() => choose({}, { url: KERNEL_URL, fingerprint: "AB:CD" })).toThrow(
    "the fingerprint from the kernel command line is not",
  );
});
