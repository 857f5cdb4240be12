// Points files of the root folder at other bytes, by rewriting their directory records.
import type { Extent } from "./byte-source.js";
import { damaged, FLAG, parseDirectory, RECORD, SECTOR, writeBothEndian } from "./directory.js";
import { applyPatches, type Patch, type Piece, padding, pieceSource, totalSize } from "./pieces.js";
import type { AddedFile } from "./session.js";
import { DESCRIPTORS, openVolume, PRIMARY } from "./volume.js";

function recordsFor(model: Buffer, extents: readonly Extent[]): Buffer[] {
  return extents.map(({ offset, size }, index) => {
    const record = Buffer.from(model);
    writeBothEndian(record, offset / SECTOR, RECORD.sector);
    writeBothEndian(record, size, RECORD.size);
    record.writeUInt8(index < extents.length - 1 ? FLAG.continued : 0, RECORD.flags);
    return record;
  });
}

/** The root folder with these extents for these paths. No extents removes a file. */
export function relocateFiles(image: readonly Piece[], files: ReadonlyMap<string, readonly Extent[]>): Patch {
  const source = pieceSource(image);
  const { offset, size } = openVolume(source).root;
  const records = parseDirectory(source, source.read(offset, size)).flatMap(({ name, bytes }) => {
    const extents = files.get(`/${name}`);
    return extents ? recordsFor(bytes, extents) : [bytes];
  });
  const bytes = Buffer.alloc(size);
  let at = 0;
  for (const record of records) {
    if ((at % SECTOR) + record.length > SECTOR) at += padding(at, SECTOR).length;
    if (at + record.length > size) throw damaged("its root folder has no room for another record");
    at += record.copy(bytes, at);
  }
  return { offset, bytes };
}

/**
 * Gives files that the root folder already lists a new content, which is appended.
 * So one run of xorriso serves any number of ISOs that differ only in their answer.
 */
export function fillFiles(image: readonly Piece[], files: readonly AddedFile[]): Piece[] {
  const filled = [...image];
  const extents = new Map<string, Extent[]>();
  for (const { path, content } of files) {
    extents.set(path, [{ offset: totalSize(filled), size: content.length }]);
    filled.push(Buffer.from(content), padding(content.length, SECTOR));
  }
  const sectors = Buffer.alloc(8);
  writeBothEndian(sectors, totalSize(filled) / SECTOR, 0);
  return applyPatches(filled, [
    relocateFiles(image, extents),
    { offset: DESCRIPTORS + PRIMARY.sectors, bytes: sectors },
  ]);
}
