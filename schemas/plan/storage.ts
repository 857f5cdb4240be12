import { type DiskSetup, MIN_DISKS, MIN_ROOT_GIB, optionsTable, type RaidLevel, raidLevel } from "../answer.js";
import { type Diagnostic, error, type KeyPath, warning } from "../diagnostic.js";
import { type Disk, diskModel, diskSerial, type Hardware } from "../hardware.js";
import { namesOf } from "../match.js";
import { FILTER_PATH, LIST_PATH } from "../rules/disks.js";
import { formatSize, GIB } from "../size.js";
import { defined } from "../values.js";
import { type NamedDisk, namedDisks, selectDisks } from "./select.js";
import type { Findings, PlannedDisk, PlannedStorage } from "./types.js";

type SizedDisk = NamedDisk & { size: number };

export interface StoragePlan {
  disks: PlannedDisk[];
  storage: PlannedStorage;
  selected: NamedDisk[];
  /** In GiB, as the installer's config has it. */
  hdsize: number | undefined;
}

function existingData({ properties, partitions = [] }: Disk): string[] {
  const { ID_PART_TABLE_TYPE: table, ID_FS_TYPE: content, ID_FS_LABEL: label } = properties;
  const labelled = (what: string, name?: string): string => (name ? `${what} "${name}"` : what);
  return [
    ...(table ? [`${table} partition table`] : []),
    ...(content ? [labelled(content, label ?? properties.LVM_VG_NAME_COMPLETE)] : []),
    ...partitions.map(
      (partition) => `${partition.name}: ${labelled(partition.content ?? "partition", partition.label)}`,
    ),
  ];
}

function describeDisk(disk: NamedDisk, erased: boolean): PlannedDisk {
  const { number, name, path, size, transport, rotational } = disk;
  return defined({
    number,
    name,
    path,
    size,
    model: diskModel(disk),
    serial: diskSerial(disk),
    transport,
    rotational,
    existingData: existingData(disk),
    erased,
  });
}

function withSize({ name, size }: SizedDisk): string {
  return `${name} (${formatSize(size)})`;
}

/** The sets of disks that hold copies or parity of each other. */
function redundancyGroups<Member>(level: RaidLevel | undefined, members: readonly Member[]): Member[][] {
  if (level === "raid10")
    return members.flatMap((_, index) => (index % 2 === 0 ? [members.slice(index, index + 2)] : []));
  return !level || level === "raid0" ? members.map((member) => [member]) : [[...members]];
}

function usableSize(setup: DiskSetup, sizes: readonly number[]): number {
  const level = raidLevel(setup);
  const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
  // btrfs keeps two copies however many disks there are.
  if (setup.filesystem === "btrfs" && level !== "raid0")
    return Math.min(sum(sizes) / 2, sum(sizes) - Math.max(...sizes));
  const dataDisks = level?.startsWith("raidz") ? sizes.length - Number(level.at(-1)) : 1;
  return sum(redundancyGroups(level, sizes).map((group) => Math.min(...group) * dataDisks)) / (setup.zfs?.copies ?? 1);
}

function checkMembers(setup: DiskSetup, members: readonly SizedDisk[], path: KeyPath, diagnostics: Diagnostic[]): void {
  const small = members.filter(({ size }) => size < MIN_ROOT_GIB * GIB);
  if (small.length > 0) {
    const message = `with under ${MIN_ROOT_GIB} GiB on ${small.map(withSize).join(", ")}, the installer stops to ask a question that nobody can answer`;
    diagnostics.push(error("disk-too-small", path, message, "select a larger disk"));
  }
  for (const [first, ...others] of setup.filesystem === "zfs" ? redundancyGroups(raidLevel(setup), members) : []) {
    const unequal = others.filter(({ size }) => first && Math.abs(size - first.size) > first.size / 10);
    if (!first || unequal.length === 0) continue;
    const message = `ZFS needs disks within a tenth of the size of ${withSize(first)}, unlike ${unequal.map(withSize).join(", ")}`;
    diagnostics.push(error("unequal-disks", path, message, "select disks of one size"));
  }
}

/** For zfs and btrfs the installer takes the first selected number as a position in its textually sorted list. */
function defaultHdsize(
  setup: DiskSetup,
  all: readonly NamedDisk[],
  first: NamedDisk,
  diagnostics: Diagnostic[],
): number | undefined {
  const table = optionsTable(setup.filesystem);
  const measured = table === "lvm" ? first : all[first.number];
  const path = ["disk-setup", table, "hdsize"];
  if (!measured)
    diagnostics.push(
      error(
        "hdsize-of-other-disk",
        path,
        "the disks are numbered with gaps, so the installer finds no default size",
        `set ${table}.hdsize`,
      ),
    );
  if (measured?.size === undefined) return undefined;
  if (first.size !== undefined && measured.size !== first.size) {
    const effect =
      measured.size < first.size
        ? "the rest of each disk stays unused"
        : "being larger, it does no harm on this machine";
    const message = `with over ten disks, the default hdsize comes from ${measured.name} (${formatSize(measured.size)}) and not from ${first.name} (${formatSize(first.size)}); ${effect}`;
    diagnostics.push(
      warning("hdsize-of-other-disk", path, message, `set ${table}.hdsize = ${Math.floor(first.size / GIB)}`),
    );
    if (measured.size < MIN_ROOT_GIB * GIB)
      diagnostics.push(
        error(
          "disk-too-small",
          path,
          `the default hdsize is under ${MIN_ROOT_GIB} GiB, so the installer stops to ask a question`,
          `set ${table}.hdsize`,
        ),
      );
  }
  return measured.size / GIB;
}

function checkOptions(setup: DiskSetup, members: readonly SizedDisk[], diagnostics: Diagnostic[]): void {
  const table = optionsTable(setup.filesystem);
  const hdsize = setup[table]?.hdsize;
  const exceeded = members.filter(({ size }) => (hdsize ?? 0) * GIB > size);
  if (exceeded.length > 0)
    diagnostics.push(
      warning(
        "hdsize-ignored",
        ["disk-setup", table, "hdsize"],
        `${hdsize} GiB is more than ${exceeded.map(withSize).join(", ")}, so it is ignored and the whole disk is used`,
        "lower it or remove it; the unit is GiB",
      ),
    );
  const swap = (setup.lvm?.swapsize ?? 0) * GIB;
  if (members[0] && swap > members[0].size / 2)
    diagnostics.push(
      warning(
        "swap-too-large",
        ["disk-setup", "lvm", "swapsize"],
        `the swap volume is more than half of ${withSize(members[0])}, which the installer may refuse`,
        "lower it; the unit is GiB",
      ),
    );
}

function checkMachine(
  setup: DiskSetup,
  hardware: Hardware,
  selected: readonly NamedDisk[],
  path: KeyPath,
  { diagnostics, unknown }: Findings,
): void {
  const native4k = selected.filter(({ logicalSectorSize }) => logicalSectorSize === 4096);
  if (hardware.boot === "bios" && native4k.length > 0)
    diagnostics.push(
      error(
        "4kn-with-bios",
        path,
        `a BIOS cannot boot from disks with 4096-byte sectors: ${namesOf(native4k)}`,
        "boot the installer through UEFI, or select other disks",
      ),
    );
  if (
    hardware.boot !== "efi" &&
    selected.some(({ logicalSectorSize: size }) => size === undefined || (size === 4096 && !hardware.boot))
  )
    unknown.push("whether the firmware can boot from the selected disks");
  const arc = setup.zfs?.["arc-max"];
  if (arc !== undefined && hardware.memoryMiB !== undefined && arc > hardware.memoryMiB)
    diagnostics.push(
      warning(
        "arc-out-of-range",
        ["disk-setup", "zfs", "arc-max"],
        `${arc} MiB is more than the machine's ${hardware.memoryMiB} MiB of memory`,
        "lower it; the unit is MiB",
      ),
    );
  if (setup.zfs && arc === undefined && hardware.defaultArcMaxMiB === undefined)
    unknown.push("the default size of the ZFS cache");
}

export function planStorage(setup: DiskSetup, hardware: Hardware, findings: Findings): StoragePlan {
  const { diagnostics, unknown } = findings;
  const all = namedDisks(hardware.disks);
  const selected = selectDisks(setup, all, diagnostics);
  const path = setup.filter ? FILTER_PATH : LIST_PATH;
  const raid = raidLevel(setup);
  const hdsize =
    setup[optionsTable(setup.filesystem)]?.hdsize ??
    (selected[0] && defaultHdsize(setup, all, selected[0], diagnostics));
  const sized = selected.filter((disk): disk is SizedDisk => disk.size !== undefined);
  const storage: PlannedStorage = defined({ filesystem: setup.filesystem, raid });
  if (sized.length < selected.length) unknown.push("the sizes of the disks, and whether they suit");
  else if (sized.length > 0) {
    checkMembers(setup, sized, path, diagnostics);
    checkOptions(setup, sized, diagnostics);
    const used = sized.map(({ size }) => Math.min(size, (hdsize ?? Number.POSITIVE_INFINITY) * GIB));
    if (sized.length >= MIN_DISKS[raid ?? "raid0"]) storage.usableSize = Math.floor(usableSize(setup, used));
  }
  checkMachine(setup, hardware, selected, path, findings);
  const disks = all.toSorted((a, b) => a.number - b.number).map((disk) => describeDisk(disk, selected.includes(disk)));
  return { disks, storage, selected, hdsize };
}
