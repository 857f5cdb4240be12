import fc from "fast-check";
import { expect, test } from "vitest";
import { answerWith, STATIC } from "../test-support/answers.js";
import { redactAnswer, redactUrl } from "./redact.js";

test.each([
  ["https://a.example.com:8443/files/setup-v2.sh", "https://a.example.com:8443/files/setup-v2.sh"],
  ["http://[2001:db8::1]/", "http://[2001:db8::1]/"],
  ["https://user:p@ss@a.example.com/done", "https://*@a.example.com/done"],
  ["https://a.example.com/done?token=x#y", "https://a.example.com/done?*"],
  ["https://a.example.com/services/T0A1/x9Yz8Wv7", "https://a.example.com/services/*/*"],
  ["https://a.example.com/report/plainword", "https://a.example.com/report/*"],
  ["https://user:12/34@a.example.com/", "https://*"],
  ["user:pass@a.example.com", "*"],
])("%s", (url, shown) => expect(redactUrl(url)).toBe(shown.replaceAll("*", "<redacted>")));

test("no password in a URL shows, whatever it holds", () => {
  const noise = fc.string({ unit: fc.constantFrom(..."/?#@:\\ \n1a") });
  fc.assert(
    fc.property(
      noise,
      noise,
      (before, after) => !redactUrl(`https://user:${before}sesame${after}@a.example.com/x`).includes("sesame"),
    ),
    { seed: 9, numRuns: 1000 },
  );
  expect(redactUrl(`https://a/${"a-".repeat(500_000)}`)).toBe("https://a/<redacted>");
});

test("hides secrets in either spelling, misspelt, misplaced or of the wrong type", () => {
  const answer = {
    global: {
      root_password: "sesame",
      "root-password-hashed": 7355608,
      root_ssh_keys: ["sesame"],
      subscription_key: "sesame",
      root_pasword: "sesame",
      fqdn: [{ x: "sesame" }],
    },
    "disk-setup": { filter: { "root-password": "sesame" } },
    "post-installation-webhook": { url: ["https://u:sesame@a"], auth_token: "sesame" },
    "first-boot": "https://u:sesame@a",
    Global: { "root-password": "sesame" },
  };
  expect(JSON.stringify(redactAnswer(answer))).not.toMatch(/sesame|7355608/);
  expect(answer.global.root_password).toBe("sesame");
});

test("keeps all that is no secret", () => {
  const changes = {
    network: STATIC,
    "first-boot": { source: "from-url", url: "https://a.example.com/setup.sh", "cert-fingerprint": "ab" },
  };
  expect(redactAnswer(answerWith(changes))).toEqual(
    answerWith({ ...changes, global: { "root-password-hashed": "<redacted>" } }),
  );
});
