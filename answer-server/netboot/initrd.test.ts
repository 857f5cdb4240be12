import { randomBytes } from "node:crypto";
import { execa } from "execa";
import { expect, test } from "vitest";
import { initrdWithIso } from "./initrd.js";

test.each([0, 1, 2, 3, 2048])(
  "cpio reads an ISO of %i bytes back, and the stock initrd follows aligned",
  async (size) => {
    const [iso, stock] = [randomBytes(size), Buffer.from("stock initrd")];
    const whole = Buffer.concat(initrdWithIso([stock], [iso]) as Buffer[]);
    const options = { input: whole, encoding: "buffer", stripFinalNewline: false } as const;
    expect(Buffer.from((await execa("cpio", ["-i", "--to-stdout", "proxmox.iso"], options)).stdout)).toEqual(iso);
    expect([whole.lastIndexOf(stock) % 4, whole.subarray(-stock.length)]).toEqual([0, stock]);
  },
);

test("refuses an ISO whose size the format cannot hold", () => {
  expect(() => initrdWithIso([], [{ path: "big.iso", offset: 0, size: 2 ** 32 }])).toThrow("[iso-too-large]");
});
