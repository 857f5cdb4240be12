// Directory records of ISO 9660 (ECMA-119, section 9.1), with their Rock Ridge names.
import { type Failure, failure } from "../../schemas/diagnostic.js";
import type { ByteSource, Extent } from "./byte-source.js";

export const SECTOR = 2048;

/** Offsets within a record. Numbers are stored twice: little-endian, then big-endian. */
export const RECORD = { sector: 2, size: 10, flags: 25, nameLength: 32, name: 33 } as const;
export const FLAG = { directory: 0x02, continued: 0x80 } as const;

const MAX_CONTINUATIONS = 4;

export interface DirectoryRecord {
  name: string;
  isDirectory: boolean;
  /** The file goes on in the next record. */
  isContinued: boolean;
  extent: Extent;
  bytes: Buffer;
}

export function damaged(cause: string): Failure {
  return failure("iso-damaged", `the ISO is damaged: ${cause}`, "download it again, and compare its checksum");
}

export function recordExtent(record: Buffer): Extent {
  return { offset: record.readUInt32LE(RECORD.sector) * SECTOR, size: record.readUInt32LE(RECORD.size) };
}

export function writeBothEndian(bytes: Buffer, value: number, offset: number): void {
  bytes.writeUInt32LE(value, offset);
  bytes.writeUInt32BE(value, offset + 4);
}

/** Joins the `NM` entries of a system use area, and of the areas that `CE` entries chain to it. */
function rockRidgeName(source: ByteSource, first: Buffer): string | undefined {
  const parts: Buffer[] = [];
  let area = first;
  for (let hops = 0; area.length > 0 && hops <= MAX_CONTINUATIONS; hops++) {
    let next: Buffer = Buffer.alloc(0);
    for (let at = 0; at + 4 <= area.length && area.readUInt8(at + 2) >= 4; at += area.readUInt8(at + 2)) {
      const entry = area.subarray(at, at + area.readUInt8(at + 2));
      const kind = entry.toString("latin1", 0, 2);
      if (kind === "NM" && entry.length > 5) {
        parts.push(entry.subarray(5));
        if ((entry.readUInt8(4) & 1) === 0) return Buffer.concat(parts).toString();
      } else if (kind === "CE" && entry.length >= 28) {
        const offset = entry.readUInt32LE(4) * SECTOR + entry.readUInt32LE(12);
        next = source.read(offset, Math.min(entry.readUInt32LE(20), SECTOR));
      }
    }
    area = next;
  }
  return undefined;
}

function parseRecord(source: ByteSource, bytes: Buffer): DirectoryRecord {
  const nameEnd = RECORD.name + bytes.readUInt8(RECORD.nameLength);
  const plainName = bytes.toString("latin1", RECORD.name, nameEnd).replace(/\.?;1$/, "");
  const flags = bytes.readUInt8(RECORD.flags);
  return {
    // Without Rock Ridge, Linux shows names in lower case.
    name: rockRidgeName(source, bytes.subarray(nameEnd + (nameEnd % 2))) ?? plainName.toLowerCase(),
    isDirectory: (flags & FLAG.directory) !== 0,
    isContinued: (flags & FLAG.continued) !== 0,
    extent: recordExtent(bytes),
    bytes,
  };
}

/** The records of a directory, in their stored order. `source` is the whole image. */
export function parseDirectory(source: ByteSource, directory: Buffer): DirectoryRecord[] {
  const records: DirectoryRecord[] = [];
  for (let at = 0; at < directory.length; ) {
    const length = directory.readUInt8(at);
    if (length === 0) {
      // No record spans two sectors: the rest of this one is padding.
      at += SECTOR - (at % SECTOR);
      continue;
    }
    if (length <= RECORD.name || at + length > directory.length) throw damaged("a directory record is cut off");
    records.push(parseRecord(source, directory.subarray(at, at + length)));
    at += length;
  }
  return records;
}
