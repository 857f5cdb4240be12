import { expect, test } from "vitest";
import { likeness, ownNics, tellingValue } from "./identity.js";

const NONE = new Set();
const HOUR = 3_600_000;

test.each([
  "",
  " ",
  "To Be Filled By O.E.M.",
  "Default string",
  "Not Specified",
  "System Serial Number",
  "0123456789",
  "None",
  "N/A",
  "0",
  "xxxxxxxx",
  "..",
  "00000000-0000-0000-0000-000000000000",
  "FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF",
  "03000200-0400-0500-0006-000700080009",
])("%j identifies nobody", (value) => expect(tellingValue(value, NONE)).toBeUndefined());

test("a real serial counts, unless the site lists it", () => {
  expect([tellingValue(" 7XQ2R93 ", NONE), tellingValue("7XQ2R93", new Set(["7xq2r93"]))]).toEqual([
    "7xq2r93",
    undefined,
  ]);
});

test("NICs on USB count only where there is no other", () => {
  const usb = ["enx0200000bbbcc", "idrac", "usb0", "enp0s20f0u8u3c2"].map((link) => ({
    link,
    mac: "02:00:00:0b:bb:cc",
  }));
  const builtIn = { link: "enp1s0f0np0", mac: "02:00:00:00:00:01" };
  expect([ownNics([...usb, builtIn], NONE), ownNics(usb, NONE)]).toEqual([[builtIn], usb]);
});

const dmi = { uuid: "u1", serial: "s1", board: "b1" };
test.each([
  ["one of two NICs replaced", { ...dmi, macs: ["a", "b"] }, { ...dmi, macs: ["a", "c"] }, {}, true],
  ["one of two replaced, with filler DMI", { macs: ["a", "b"] }, { macs: ["a", "c"] }, {}, true],
  ["the only NIC replaced", { ...dmi, macs: ["a"] }, { ...dmi, macs: ["c"] }, { after: 0 }, true],
  ["a VM with a new MAC", { uuid: "u1", macs: ["a"] }, { uuid: "u1", macs: ["c"] }, {}, true],
  ["a two-port card replaced", { ...dmi, macs: ["a", "b"] }, { ...dmi, macs: ["c", "d"] }, {}, true],
  [
    "a new mainboard under the old service tag",
    { ...dmi, macs: ["a", "b"] },
    { ...dmi, board: "b2", macs: ["c", "b"] },
    {},
    true,
  ],
  [
    "twins with cloned DMI that boot together",
    { ...dmi, macs: ["a", "b"] },
    { ...dmi, macs: ["c", "d"] },
    { after: 1000 },
    false,
  ],
  [
    "twins with one NIC each, from two addresses",
    { ...dmi, macs: ["a"] },
    { ...dmi, macs: ["c"] },
    { after: 1000, source: "other" },
    false,
  ],
  ["only a serial in common", { serial: "s1", macs: ["a"] }, { serial: "s1", macs: ["c"] }, {}, false],
  ["one serial, two UUIDs", { ...dmi, macs: ["a"] }, { ...dmi, uuid: "u2", macs: ["c"] }, {}, false],
  ["a NIC in another machine", { ...dmi, macs: ["a", "b"] }, { serial: "s2", macs: ["b"] }, {}, false],
  ["a NIC on another board", { board: "b1", macs: ["a", "b"] }, { board: "b2", macs: ["b"] }, {}, false],
  ["a MAC that two machines have shown", { macs: ["a", "x"] }, { macs: ["c", "x"] }, { shared: ["mac:x"] }, false],
])("%s", (_name, known, asking, { after = HOUR, source = "same", shared = [] }, isSame) => {
  const score = likeness(
    { identity: asking, lastSeen: after, source },
    { identity: known, lastSeen: 0, source: "same" },
    new Set(shared),
  );
  expect(score > 0).toBe(isSame);
});
