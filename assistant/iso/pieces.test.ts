import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../test-support/cli.js";
import { applyOverlay, pieceSource, slicePieces, streamPieces } from "./pieces.js";

test("any range of an overlaid file equals that range of a patched copy", async () => {
  const content = Buffer.from(Array.from({ length: 200 }, (_, index) => index));
  const path = join(scratch({ source: content }), "source");
  const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
  const overlays = fc.record({ patches: fc.array(fc.record({ offset: fc.nat(160), bytes })), tail: fc.array(bytes) });
  await fc.assert(
    fc.asyncProperty(overlays, fc.nat(300), fc.nat(300), async (overlay, start, length) => {
      const whole = Buffer.concat([content, ...overlay.tail]);
      for (const patch of overlay.patches) patch.bytes.copy(whole, patch.offset);
      const pieces = applyOverlay({ path, offset: 0, size: content.length }, overlay);
      const expected = whole.subarray(start, start + length);
      expect(await buffer(streamPieces(slicePieces(pieces, start, start + length)))).toEqual(expected);
      expect(pieceSource(pieces).read(start, length)).toEqual(expected);
    }),
    { seed: 1 },
  );
});

test("a file that has shrunk fails the stream, and does not end it early", async () => {
  const path = join(scratch({ source: "short" }), "source");
  await expect(buffer(streamPieces([{ path, offset: 0, size: 99 }]))).rejects.toThrow("[file-changed]");
});
