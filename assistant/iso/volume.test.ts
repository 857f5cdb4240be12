import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { execa } from "execa";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Failure } from "../../schemas/diagnostic.js";
import { scratch } from "../../test-support/cli.js";
import { corrupt } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";
import { bufferSource } from "./byte-source.js";
import { SECTOR, writeBothEndian } from "./directory.js";
import { isoInfo, parseDiskInfo, readIsoInfo } from "./info.js";
import { DESCRIPTORS, openVolume, PRIMARY } from "./volume.js";

async function master(files, ...flags) {
  const iso = join(scratch(), "test.iso");
  await execa("xorriso", [...flags, "-outdev", iso, "-padding", "0", "-map", scratch(files), "/"], {
    env: { LC_ALL: "C.UTF-8" },
  });
  return readFileSync(iso);
}

test("reads the product, release and UUID of an installer", async () => {
  const iso = await standIn({ product: "pbs", release: "3.4" });
  expect(readIsoInfo(iso)).toEqual({
    product: "pbs",
    productName: "Proxmox Backup Server",
    version: "3.4",
    isoRelease: "1",
    automatable: true,
  });
  expect(openVolume(bufferSource(readFileSync(iso))).uuid).toBe("2026010112000000");
});

test("finds every file that xorriso stored: long names, deep folders, folders of many sectors", async () => {
  const names = fc.sample(fc.stringMatching(/^[a-zA-Z0-9 ;._ä-]{0,100}$/), { seed: 1, numRuns: 200 });
  const files = Object.fromEntries(names.map((name, index) => [`many/${index}${name}`, `content ${index}`]));
  files["n".repeat(255)] = "the longest name";
  files["a/b/c/d/e/f/g/h/i/j/deep"] = "deep";
  files.empty = "";
  const volume = openVolume(bufferSource(await master(files)));
  for (const [path, content] of Object.entries(files)) expect(volume.read(path)?.toString()).toBe(content);
  expect(volume.find("/many")?.isDirectory).toBe(true);
  expect(volume.find("/many/absent")).toBeUndefined();
  expect(volume.find("/empty/below")).toBeUndefined();
});

test("reads an image without Rock Ridge by its plain names", async () => {
  const volume = openVolume(bufferSource(await master({ "boot/linux26": "kernel" }, "-rockridge", "off")));
  expect(volume.read("/boot/linux26")?.toString()).toBe("kernel");
});

test("refuses a file over the limit before reading it", async () => {
  const volume = openVolume(bufferSource(await master({ big: "x".repeat(2 ** 20 + 1) })));
  expect(() => volume.read("/big")).toThrow("over the limit of 1 MiB");
});

test.each([
  ["an empty file", "", "the file is empty"],
  ["a saved web page", "\n<!DOCTYPE html>", "this is a web page"],
  ["a compressed ISO", gzipSync("iso"), "this is a compressed archive"],
  ["a torrent", "d8:announce41:", "this is a torrent file"],
  ["anything else", "x".repeat(99_999), "not an ISO 9660 image"],
])("names what it got instead of an ISO: %s", (_, content, message) => {
  const path = join(scratch({ "a.iso": content }), "a.iso");
  expect(() => readIsoInfo(path)).toThrow(new RegExp(`^${path}: error: .*${message}`));
});

test("names a folder, a pipe, an unfinished download and another system's ISO", async () => {
  const folder = scratch({
    "cut.iso": readFileSync(await standIn()).subarray(0, 500_000),
    "debian.iso": await master({ ".disk/info": "Debian GNU/Linux 12" }),
  });
  await execa("mkfifo", [join(folder, "pipe")]);
  expect(() => readIsoInfo(folder)).toThrow("[is-a-folder]");
  expect(() => readIsoInfo(join(folder, "pipe"))).toThrow("cannot be read from a pipe");
  expect(() => readIsoInfo(join(folder, "cut.iso"))).toThrow("it has 500000 of its");
  expect(() => readIsoInfo(join(folder, "debian.iso"))).toThrow("[not-an-installer]");
});

test("takes the keys of .disk/info in any order, quoting and line ending", () => {
  const values = parseDiskInfo(`# note\r\nPRODUCT="pmg"\r\nMORE='a=b'\r\n\r\n RELEASE=9.0\r\n`);
  expect(Object.fromEntries(values)).toEqual({ PRODUCT: "pmg", MORE: "a=b", RELEASE: "9.0" });
  expect(parseDiskInfo(`A=${"'".repeat(2 ** 20)}x\n${"a".repeat(2 ** 20)}`).size).toBe(1);
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => parseDiskInfo(text) instanceof Map),
    { seed: 1 },
  );
});

test("any damage gives a value or a diagnostic", async () => {
  const image = await master({ ".disk/info": "PRODUCT='pve'\nRELEASE='9.2'\n", ["n".repeat(200)]: "" });
  const [root] = openVolume(bufferSource(image)).find("/").extents;
  const regions = fc.constantFrom([DESCRIPTORS, DESCRIPTORS + 200], [root.offset, root.offset + 700]);
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 30 });
  const outcomes = new Set();
  fc.assert(
    fc.property(regions, changes, ([start, end], changed) => {
      try {
        outcomes.add(isoInfo(openVolume(bufferSource(corrupt(image, start, end, changed)))).product);
      } catch (thrown) {
        expect(thrown).toBeInstanceOf(Failure);
        outcomes.add(thrown.diagnostics[0].code);
      }
    }),
    { seed: 1, numRuns: 1500 },
  );
  expect([...outcomes]).toEqual(expect.arrayContaining(["pve", "iso-damaged", "iso-truncated", "not-an-iso"]));
});

test("a full folder whose names chain to themselves takes a bounded number of reads", () => {
  const rootOffset = 20 * SECTOR;
  const image = Buffer.alloc(rootOffset + 2 ** 20);
  image.write("\x01CD001", DESCRIPTORS);
  writeBothEndian(image, 20, DESCRIPTORS + PRIMARY.root + 2);
  writeBothEndian(image, 2 ** 20, DESCRIPTORS + PRIMARY.root + 10);
  const record = Buffer.alloc(64);
  record.writeUInt8(64);
  record.write("\x01ACE\x1c\x01", 32);
  writeBothEndian(record, 20, 38);
  writeBothEndian(record, 34, 46);
  writeBothEndian(record, 28, 54);
  image.fill(record, rootOffset);
  let reads = 0;
  const read = (offset, length) => {
    reads++;
    return image.subarray(offset, offset + length);
  };
  expect(openVolume({ size: image.length, read }).find("/absent")).toBeUndefined();
  expect(reads).toBeGreaterThan(2 ** 20 / 64);
  expect(reads).toBeLessThan((2 ** 20 / 64) * 6);
});
