import { expect, test } from "vitest";
import { ANNOUNCEMENT } from "../../../test-support/netboot.js";
import { DISCOVERY_TARGETS, formatDiscoveryConfig } from "./formats.js";

const SHORT = { ...ANNOUNCEMENT, url: "https://192.0.2.1:8443/answer", fingerprint: "AA:BB" };

// The Debian packages of these servers start them on the machine, so the tests do not install them.
test.each(["isc-dhcpd", "unbound", "routeros"] as const)("the settings for %s keep their form", async (target) => {
  await expect(formatDiscoveryConfig(target, SHORT)).toMatchFileSnapshot(`fixtures/${target}.txt`);
});

test.each(DISCOVERY_TARGETS)("%s: a server with no TLS and no network boot is announced by its URL alone", (target) => {
  const text = formatDiscoveryConfig(target, { url: "http://answers.lab.test/answer", domain: "Lab.Test." });
  expect(text).toContain("http://answers.lab.test/answer");
  expect(text).not.toMatch(/251|fingerprint|ipxe|undefined|Test\./);
});

test.each([
  [{ url: 'https://a.test/answer/x"; filename "y' }, "url-not-plain"],
  [{ url: "https://a.test/answer/x\ndhcp-script=/bin/sh" }, "url-not-plain"],
  [{ url: `https://a.test/answer/${"x".repeat(240)}` }, "url-too-long"],
  [{ domain: "lab.test\n@ A 192.0.2.9" }, "invalid-domain"],
  [{ domain: undefined }, "no-domain"],
])("refuses %j", (change, code) => {
  expect(() => formatDiscoveryConfig("bind", { ...SHORT, ...change })).toThrow(`[${code}]`);
});
