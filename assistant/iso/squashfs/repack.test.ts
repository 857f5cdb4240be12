import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Failure } from "../../../schemas/diagnostic.js";
import { scratch } from "../../../test-support/cli.js";
import { corrupt } from "../../../test-support/iso.js";
import { bufferSource } from "../byte-source.js";
import { openLayer } from "./layout.js";
import { repackLayer } from "./repack.js";

const PROGRAM = Buffer.from("0123456789".repeat(30_000));
const REPACKING = {
  folder: ["usr", "bin"],
  rename: { from: "old", to: "old.stock" },
  programs: [
    { name: "agent", size: PROGRAM.length },
    { name: "old", size: 3 },
  ],
};

/** Pseudo files have any owner and type without root. */
const SPECIAL = `
usr d 751 0 4
usr/bin d 2755 0 50
usr/bin/old f 755 0 0 echo stock
usr/bin/su f 4755 0 0 echo su
usr/bin/zähler f 750 7 8 echo count
usr/bin/link s 777 0 0 old
usr/bin/twin L usr/bin/su
dev d 755 0 0
dev/null c 666 0 0 1 3
tmp d 1777 0 0
shadow f 640 0 42 echo secret
`;

async function pack(flags, links = 0) {
  const many = Array.from(
    { length: links },
    (_, index) => `usr/bin/${index}-${"x".repeat(40)} s 777 ${index % 9} 0 su`,
  );
  const folder = scratch({ "tree/data": PROGRAM, pseudo: `${SPECIAL}${many.join("\n")}\n` });
  await execa("mksquashfs", ["tree", "layer", "-pf", "pseudo", "-processors", "1", ...flags], { cwd: folder });
  return readFileSync(join(folder, "layer"));
}

function repacked(layer) {
  const { superblock, tables } = repackLayer(bufferSource(layer), REPACKING);
  const data = layer.subarray(superblock.length, openLayer(bufferSource(layer)).inodeTable);
  return Buffer.concat([superblock, data, PROGRAM, Buffer.from("new"), tables]);
}

async function unsquashfs(layer, flag, ...paths) {
  const file = join(scratch(), "layer");
  writeFileSync(file, layer);
  return (await execa("unsquashfs", [flag, file, ...paths], { stripFinalNewline: false })).stdout;
}

async function listing(layer) {
  const lines = (await unsquashfs(layer, "-lln")).trim().split("\n");
  // A folder's size is that of its listing, which grows.
  return lines.map((line) => line.replace(/ +/g, " ").replace(/^(d\S+ \S+) \d+/, "$1"));
}

test.each([
  ["zstd in blocks of 1 MiB", ["-comp", "zstd", "-b", "1M"], 0],
  ["zstd, with a folder of many blocks", ["-comp", "zstd", "-Xcompression-level", "1"], 3000],
  ["xz", ["-comp", "xz"], 0],
  ["gzip, with no fragments or exports", ["-comp", "gzip", "-b", "4096", "-no-fragments", "-no-exports"], 300],
  ["uncompressed tables", ["-noI"], 300],
])("adds programs and changes nothing else: %s", async (_, flags, links) => {
  const before = await pack(flags, links);
  const after = repacked(before);
  const old = await listing(before);
  const lines = await listing(after);
  const added = lines.filter((line) => /bin\/(agent|old)$/.test(line));
  expect(added).toEqual([
    expect.stringMatching(/^-rwxr-xr-x 0\/0 300000 /),
    expect.stringMatching(/^-rwxr-xr-x 0\/0 3 /),
  ]);
  expect(lines.filter((line) => !added.includes(line))).toEqual(
    old.map((line) => line.replace(/\/old$/, "/old.stock")),
  );
  expect(old).toEqual(expect.arrayContaining([expect.stringMatching(/^-rw-r----- 0\/42 .*shadow$/)]));
  const content = await unsquashfs(
    after,
    "-cat",
    "usr/bin/agent",
    "usr/bin/old",
    "usr/bin/old.stock",
    "data",
    "shadow",
  );
  expect(content).toBe(`${PROGRAM}newstock\n${PROGRAM}secret\n`);
});

test("refuses a layer that it has repacked, one with no such program, and an unknown compressor", async () => {
  const layer = await pack([]);
  expect(() => repacked(repacked(layer))).toThrow("[iso-has-agent]");
  const absent = { ...REPACKING, rename: { from: "absent", to: "x" } };
  expect(() => repackLayer(bufferSource(layer), absent)).toThrow("has no /usr/bin/absent");
  const lz4 = await pack(["-comp", "lz4"]);
  expect(() => repacked(lz4)).toThrow("not packed with zstd, xz or gzip");
});

test.each([[["-noI"]], [["-comp", "zstd"]]])("any damage gives a layer or a diagnostic: %j", async (flags) => {
  const layer = await pack(flags);
  const { inodeTable, bytesUsed } = openLayer(bufferSource(layer));
  const regions = fc.constantFrom([0, 96], [inodeTable, bytesUsed]);
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(regions, changes, ([start, end], changed) => {
      try {
        expect(repackLayer(bufferSource(corrupt(layer, start, end, changed)), REPACKING).superblock).toHaveLength(96);
      } catch (thrown) {
        if (!(thrown instanceof Failure)) throw thrown;
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});
