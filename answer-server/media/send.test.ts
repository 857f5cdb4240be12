import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRange, select } from "./send.js";

const WHOLE = { status: 200, start: 0, end: 100 };
const part = (start, end) => ({ status: 206, start, end });

test.each([
  [{}, WHOLE],
  [{ range: "bytes=0-0" }, part(0, 1)],
  [{ range: "Bytes = 10 - 19" }, part(10, 20)],
  [{ range: "bytes=90-" }, part(90, 100)],
  [{ range: "bytes=90-99999999999999999999999" }, part(90, 100)],
  [{ range: "bytes=-10" }, part(90, 100)],
  [{ range: "bytes=-500" }, part(0, 100)],
  [{ range: "bytes=100-" }, { status: 416 }],
  [{ range: "bytes=-0" }, { status: 416 }],
  [{ range: "bytes=9-1" }, WHOLE],
  [{ range: "bytes=0-1,5-6" }, WHOLE],
  [{ range: "bytes=5-", "if-range": '"a"' }, part(5, 100)],
  [{ range: "bytes=5-", "if-range": '"b"' }, WHOLE],
  [{ range: "bytes=5-", "if-range": 'W/"a"' }, WHOLE],
  [{ "if-none-match": '"b", W/"a"' }, { status: 304 }],
  [{ "if-none-match": '"b"' }, WHOLE],
  [{ "if-match": '"b"' }, { status: 412 }],
  [{ "if-match": "*" }, WHOLE],
])("selects for %j", (headers, expected) => {
  expect(select(headers, { pieces: [Buffer.alloc(100)], etag: '"a"' })).toEqual(expected);
});

test("any header selects bytes of the file, or none", () => {
  const headers = fc.oneof(fc.string(), fc.stringMatching(/^bytes=[0-9]{0,4}[-, ]{0,2}[0-9]{0,4}$/));
  fc.assert(
    fc.property(headers, fc.integer({ min: 1, max: 5000 }), (header, size) => {
      const { status, start, end } = parseRange(header, size);
      return status === 416 || (Number.isInteger(start) && start >= 0 && start < end && end <= size);
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(parseRange(`bytes=${"9".repeat(2 ** 20)}-${"9".repeat(2 ** 20)}x`, 100)).toEqual(WHOLE);
});
