const HEADER_SIZE = 64;
const SECTION_SIZE = 64;
const DYNAMIC_ENTRY_SIZE = 16;
/** The magic number, then 64 bits and little-endian. */
const IDENTITY = Buffer.from("\x7fELF\x02\x01", "latin1");
const MACHINE_X64 = 62;
const SECTION_DYNAMIC = 6;
const TAG_NEEDED = 1;
/** Offsets of `e_machine`, `e_shoff` and `e_shnum`. */
const FILE = { machine: 18, sections: 40, sectionCount: 60 };
/** Offsets of `sh_type`, `sh_offset`, `sh_size` and `sh_link`. */
const SECTION = { type: 4, offset: 24, size: 32, link: 40 };
const MAX_NAME_LENGTH = 255;

export interface Needs {
  libraries: string[];
  /** Symbol versions, such as `GLIBC_2.28`. */
  versions: string[];
}

/** What an executable needs from the system; `undefined` for anything but a whole ELF file for x86-64. */
export function needsOf(file: Buffer): Needs | undefined {
  if (file.length < HEADER_SIZE || !file.subarray(0, IDENTITY.length).equals(IDENTITY)) return undefined;
  if (file.readUInt16LE(FILE.machine) !== MACHINE_X64) return undefined;
  const long = (bytes: Buffer, offset: number): number => Number(bytes.readBigUInt64LE(offset));
  const [table, count] = [long(file, FILE.sections), file.readUInt16LE(FILE.sectionCount)];
  if (table + count * SECTION_SIZE > file.length) return undefined;
  const sections = Array.from({ length: count }, (_, index) => file.subarray(table + index * SECTION_SIZE));
  const contents = (section: Buffer): Buffer =>
    file.subarray(long(section, SECTION.offset)).subarray(0, long(section, SECTION.size));

  const dynamic = sections.find((section) => section.readUInt32LE(SECTION.type) === SECTION_DYNAMIC);
  if (!dynamic) return { libraries: [], versions: [] };
  const stringSection = sections[dynamic.readUInt32LE(SECTION.link)];
  if (!stringSection) return undefined;
  const [entries, strings] = [contents(dynamic), contents(stringSection)];
  const libraries: string[] = [];
  for (let offset = 0; offset + DYNAMIC_ENTRY_SIZE <= entries.length; offset += DYNAMIC_ENTRY_SIZE) {
    if (long(entries, offset) !== TAG_NEEDED) continue;
    libraries.push(
      strings
        .subarray(long(entries, offset + 8))
        .toString("latin1", 0, MAX_NAME_LENGTH)
        .split("\0")[0] ?? "",
    );
  }
  return { libraries, versions: strings.toString("latin1").match(/(?<=\0)(GLIBC|GLIBCXX)_\d[\d.]*(?=\0)/g) ?? [] };
}
