import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cidrContains, formatAddress, formatCidr, parseAddress, parseCidr } from "./address.js";

test.each([
  ["192.0.2.10/24", "192.0.2.10/24"],
  ["255.255.255.255", "255.255.255.255/32"],
  ["2001:0DB8:0:0:1:0:0:0/64", "2001:db8:0:0:1::/64"],
  ["1:0:0:2:0:0:3:4", "1::2:0:0:3:4/128"],
  ["1:2:3:4:5:6:7::/0", "1:2:3:4:5:6:7:0/0"],
  ["::", "::/128"],
  ["::FFFF:c000:201/96", "::ffff:192.0.2.1/96"],
])("writes %s as %s", (text, canonical) => expect(formatCidr(parseCidr(text))).toBe(canonical));

test.each([
  "1.2",
  "010.1.1.1",
  "1.1.1.256",
  "1.1.1.1/33",
  "1.1.1.1/024",
  "1.1.1.1/",
  "1.1.1.1/8/8",
  "1.1.1.1\n",
  "::1/129",
  "fe80::1%eno1",
  "1::2::3",
  ":1::",
  "",
  "1".repeat(1e6),
])("refuses case %#", (text) => expect(parseCidr(text)).toBeUndefined());

test("a network holds its own addresses, of its own family", () => {
  const inside = ["192.0.2.0", "192.0.2.127", "192.0.2.128", "::c000:201"].map((text) =>
    cidrContains(parseCidr("192.0.2.9/25"), parseAddress(text)),
  );
  expect(inside).toEqual([true, true, false, false]);
});

test("accepts what Node.js accepts, and reads back what it writes", () => {
  const noise = fc
    .array(fc.constantFrom(":", "::", "0", "ffff", "1:2:3", "1.2.3.4", ".", "g"))
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(fc.oneof(fc.ipV4(), fc.ipV6(), noise), (text) => {
      const address = parseAddress(text);
      expect(address?.family ?? 0).toBe(isIP(text));
      if (address) expect(parseAddress(formatAddress(address))).toEqual(address);
    }),
    { seed: 5, numRuns: 1500 },
  );
});
