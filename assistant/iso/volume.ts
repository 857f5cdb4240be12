// Finds files in an ISO 9660 image. It needs no xorriso, reads a few sectors, and trusts no number in them.
import { MIB } from "../../fetch-answer/files.js";
import { type Failure, failure } from "../../schemas/diagnostic.js";
import { type ByteSource, type Extent, extentSource } from "./byte-source.js";
import { type DirectoryRecord, damaged, parseDirectory, recordExtent, SECTOR } from "./directory.js";

/** Volume descriptors start here, after the partition tables and boot code. */
export const DESCRIPTORS = 16 * SECTOR;

/** Offsets within the primary volume descriptor (ECMA-119, section 8.4). */
export const PRIMARY = { sectors: 80, root: 156, modified: 830 } as const;

const MAX_DIRECTORY_SIZE = MIB;

export interface IsoFile {
  isDirectory: boolean;
  extents: Extent[];
}

export interface Volume {
  source: ByteSource;
  /** The sixteen digits of the modification date, which GRUB and Linux show as the filesystem's UUID. */
  uuid: string;
  root: Extent;
  /** Follows no symbolic link. */
  find(path: string): IsoFile | undefined;
  /** The content of a file, if there is one. It refuses one over `limit` bytes. */
  read(path: string, limit?: number): Buffer | undefined;
}

const OTHER_FORMATS: [start: RegExp, name: string, fix: string][] = [
  [/^(1f8b|fd377a58|28b52ffd|425a68|504b0304|377abcaf)/, "a compressed archive", "unpack it first"],
  [/^(efbbbf)?(0a|0d|20)*3c/, "a web page", "download the ISO itself, not the page that links to it"],
  [/^64383a616e6e6f756e6365/, "a torrent file", "download the ISO that it stands for"],
];

function notAnIso(source: ByteSource): Failure {
  if (source.size === 0) return failure("not-an-iso", "the file is empty", "download the ISO again");
  const start = source.read(0, 32).toString("hex");
  const [, name, fix] = OTHER_FORMATS.find(([pattern]) => pattern.test(start)) ?? [];
  return name
    ? failure("not-an-iso", `this is ${name}, not an ISO image`, fix)
    : failure("not-an-iso", "this is not an ISO 9660 image", "name a Proxmox installer ISO");
}

function readPrimaryDescriptor(source: ByteSource): Buffer {
  const primary = source.read(DESCRIPTORS, SECTOR);
  if (primary.length < SECTOR || primary.toString("latin1", 0, 6) !== "\x01CD001") throw notAnIso(source);
  return primary;
}

export function openVolume(source: ByteSource): Volume {
  const primary = readPrimaryDescriptor(source);
  const size = primary.readUInt32LE(PRIMARY.sectors) * SECTOR;
  if (size > source.size) {
    throw failure(
      "iso-truncated",
      `the ISO is incomplete: it has ${source.size} of its ${size} bytes`,
      "wait until the download or copy has finished, or download it again",
    );
  }
  const root = recordExtent(primary.subarray(PRIMARY.root));
  const listings = new Map<number, DirectoryRecord[]>();

  function list({ offset, size: length }: Extent): DirectoryRecord[] {
    if (length > MAX_DIRECTORY_SIZE) throw damaged(`a directory claims ${length} bytes`);
    if (offset + length > source.size) throw damaged("a directory lies past its end");
    const records = listings.get(offset) ?? parseDirectory(source, source.read(offset, length));
    listings.set(offset, records);
    return records;
  }

  function find(path: string): IsoFile | undefined {
    let file: IsoFile = { isDirectory: true, extents: [root] };
    for (const name of path.split("/").filter(Boolean)) {
      const [directory] = file.extents;
      if (!file.isDirectory || !directory) return undefined;
      const records = list(directory).filter((record) => record.name === name);
      const last = records.findIndex(({ isContinued }) => !isContinued);
      if (last < 0) return undefined;
      const extents = records.slice(0, last + 1).map(({ extent }) => extent);
      file = { isDirectory: records[0]?.isDirectory === true, extents };
    }
    const isOutside = (extent: Extent): boolean => extent.size > 0 && extent.offset + extent.size > source.size;
    if (file.extents.some(isOutside)) throw damaged(`${path} lies past its end`);
    return file;
  }

  function read(path: string, limit: number = MIB): Buffer | undefined {
    const file = find(path);
    if (!file || file.isDirectory) return undefined;
    const content = extentSource(source, file.extents);
    if (content.size > limit) {
      throw failure("too-large", `${path} in the ISO is over the limit of ${limit / MIB} MiB`, "use a stock ISO");
    }
    return content.read(0, content.size);
  }

  const uuid = primary.toString("latin1", PRIMARY.modified, PRIMARY.modified + 16);
  return { source, uuid, root, find, read };
}
