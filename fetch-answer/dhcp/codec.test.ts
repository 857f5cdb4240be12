import fc from "fast-check";
import { expect, test } from "vitest";
import { addressOption, decodeDhcp, encodeDhcp, messageType, textOption } from "./codec.js";

const EMPTY = { op: 2, xid: 7, chaddr: "02:00:00:ab:cd:ef", options: new Map() };
const withOptions = (...bytes: number[]) => Buffer.concat([encodeDhcp(EMPTY).subarray(0, 240), Buffer.from(bytes)]);

test("reads options after a single pad byte", () => {
  const message = decodeDhcp(withOptions(53, 1, 5, 0, 54, 4, 192, 0, 2, 1, 0, 0, 0, 250, 3, 104, 105, 0, 255, 9));
  expect([messageType(message), addressOption(message, 54), textOption(message, 250)]).toEqual([5, "192.0.2.1", "hi"]);
});

test("joins an option that goes on in the file and sname fields", () => {
  const packet = withOptions(52, 1, 3, 250, 1, 97, 255);
  packet.set([250, 1, 98, 255], 108);
  packet.set([250, 1, 99, 255], 44);
  expect(decodeDhcp(packet)).toMatchObject({ file: "", sname: "", options: new Map([[250, Buffer.from("abc")]]) });
});

test.each([
  ["a runt", Buffer.alloc(239)],
  ["an option that is cut short", withOptions(250, 9, 1)],
  ["a code with no length", withOptions(250)],
  ["BOOTP without the cookie", withOptions(255).fill(0, 236, 240)],
  ["InfiniBand", withOptions(255).fill(32, 1, 2)],
])("drops %s", (_, packet) => expect(decodeDhcp(packet)).toBeUndefined());

test("pads to the size of a BOOTP message, and refuses a file name that would be cut", () => {
  expect(encodeDhcp(EMPTY)).toHaveLength(300);
  expect(() => encodeDhcp({ ...EMPTY, file: "x".repeat(128) })).toThrow("at most 127 bytes");
});

test("any message survives a round trip", () => {
  const code = fc.integer({ min: 1, max: 254 }).filter((value) => value !== 52);
  const value = fc.uint8Array({ maxLength: 600, size: "max" }).map((bytes) => Buffer.from(bytes));
  const message = fc.record({
    xid: fc.nat(2 ** 32 - 1),
    flags: fc.nat(0xffff),
    yiaddr: fc.ipV4(),
    giaddr: fc.ipV4(),
    file: fc.string({ maxLength: 127 }),
    options: fc.array(fc.tuple(code, value), { maxLength: 4 }).map((entries) => new Map(entries)),
  });
  fc.assert(
    fc.property(message, (fields) => {
      expect(decodeDhcp(encodeDhcp({ ...EMPTY, ...fields }))).toMatchObject({ ...EMPTY, ...fields });
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("any bytes give a message or nothing", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) =>
      [undefined, 7].includes(decodeDhcp(withOptions(...bytes))?.xid),
    ),
    { seed: 1, numRuns: 500 },
  );
  const manyPieces = Buffer.concat([withOptions(), Buffer.alloc(600_000, Buffer.of(250, 1, 97))]);
  expect(decodeDhcp(manyPieces).options.get(250)).toHaveLength(200_000);
});
