import { MIN_DISKS, MIN_ROOT_GIB, optionsTable, type RaidLevel, raidLevel } from "../answer.js";
import { type Diagnostic, error, type KeyPath, warning } from "../diagnostic.js";
import { FEATURES, type Product, supports } from "../releases.js";
import { quote } from "../suggest.js";
import { type Draft, needsRelease, type RuleContext } from "./context.js";
import { checkFilter } from "./filter.js";

type Setup = NonNullable<Draft["disk-setup"]>;

export const LIST_PATH = ["disk-setup", "disk-list"] as const;
export const FILTER_PATH = ["disk-setup", "filter"] as const;
const OPTION_TABLES = ["lvm", "zfs", "btrfs"] as const;
const MAX_LISTED_DISKS = 1024;
const MIN_ARC_MIB = 64;
/** 16 TiB of cache: a number this large was meant as bytes. */
const ABSURD_ARC_MIB = 2 ** 24;
const WHOLE_DISK =
  /^(?:\/dev\/)?(?:(?:sd|vd|xvd|hd|dasd)[a-z]+|nvme\d+n\d+|mmcblk\d+|pmem\d+s?|cciss\/c\d+d\d+|nbd\d+|rbd\d+)$/;
/** Links, partitions and globs, none of which is the ending of a whole disk's path. */
const NEVER_A_DISK = /disk\/by-|\/mapper\/|[*?[\s,]|(?:^|\/)(?:[sv]d[a-z]+\d+|(?:nvme\d+n|mmcblk)\d+p\d+)$/;

/** The error, if any, for this many disks at this level. `found` says where they came from. */
export function diskCountError(level: RaidLevel, count: number, path: KeyPath, found: string): Diagnostic | undefined {
  if (count < MIN_DISKS[level])
    return error(
      "too-few-disks",
      path,
      `${level} needs at least ${MIN_DISKS[level]} disks, but ${found} ${count}`,
      "select more disks, or choose another RAID level",
    );
  if (level === "raid10" && count % 2 === 1)
    return error(
      "odd-disk-count",
      path,
      `raid10 needs an even number of disks, but ${found} ${count}`,
      "add or remove one disk",
    );
  return undefined;
}

export function btrfsError(product: Product): Diagnostic {
  return error(
    "unsupported-filesystem",
    ["disk-setup", "filesystem"],
    `${product.fullname} cannot be installed on btrfs`,
    "use zfs, ext4 or xfs",
  );
}

function checkDiskList(list: string[], setup: Setup, { report }: RuleContext): void {
  const isSingle = setup.filesystem && optionsTable(setup.filesystem) === "lvm";
  const seen = new Set<string>();
  let possible = 0;
  for (const [index, entry] of list.entries()) {
    const path = [...LIST_PATH, index];
    if (seen.has(entry))
      report(error("duplicate-disk", path, `${quote(entry)} is listed twice`, "list each disk once"));
    seen.add(entry);
    if (NEVER_A_DISK.test(entry)) {
      const isFatal = isSingle || list.every((other) => NEVER_A_DISK.test(other));
      const message = `${quote(entry)} can match no disk: the list takes no links, partitions or globs${isFatal ? "" : ", and the installer skips it in silence"}`;
      report(
        (isFatal ? error : warning)(
          "disk-not-found",
          path,
          message,
          "use a kernel name such as `sda`, or a filter on ID_SERIAL or DEVLINKS",
        ),
      );
      continue;
    }
    possible++;
    if (!WHOLE_DISK.test(entry))
      report(
        warning(
          "partial-disk-name",
          path,
          `${quote(entry)} is not a disk's whole name; the first disk whose path ends with it is erased`,
          "use a kernel name such as `sda` or `nvme0n1`",
        ),
      );
  }
  const level = raidLevel(setup);
  const countError = level && possible > 0 && diskCountError(level, possible, LIST_PATH, "the list names");
  if (countError) report(countError);
  if (isSingle && list.length > 1)
    report(
      error(
        "too-many-disks",
        LIST_PATH,
        `${setup.filesystem} takes one disk, but the list names ${list.length}`,
        "keep one, or use zfs for RAID",
      ),
    );
}

function checkSelection(setup: Setup, context: RuleContext): void {
  const { report } = context;
  const { "disk-list": list, filter, filesystem } = setup;
  if ("disk-list" in setup && "filter" in setup)
    report(error("conflicting-keys", FILTER_PATH, "`disk-list` and `filter` exclude each other", "remove one of them"));
  if (!("disk-list" in setup || "filter" in setup))
    report(
      error(
        "missing-key",
        LIST_PATH,
        "`disk-list` or `filter` is required",
        "say which disks to erase; `answerback device-info` lists them",
      ),
    );
  if (list?.length === 0)
    report(error("empty-selection", LIST_PATH, "the list is empty", 'name a disk, such as ["sda"]'));
  else if (list && list.length > MAX_LISTED_DISKS)
    report(
      error(
        "too-large",
        LIST_PATH,
        `the list has more than ${MAX_LISTED_DISKS} entries`,
        "list only the disks of the root filesystem",
      ),
    );
  else if (list) checkDiskList(list, setup, context);
  if (filter) checkFilter(filter, FILTER_PATH, context);
  if (filter && setup["filter-match"] === "all" && filesystem && optionsTable(filesystem) === "lvm") {
    const message = `${filesystem} ignores \`filter-match\`: the first disk on which any key matches is erased`;
    report(
      warning(
        "filter-match-ignored",
        ["disk-setup", "filter-match"],
        message,
        "remove it, and filter by one property that is unique, such as ID_SERIAL",
      ),
    );
  }
}

function checkFilesystem(setup: Setup, { release, product, respell, report }: RuleContext): void {
  const { filesystem } = setup;
  if (!filesystem) return;
  const table = optionsTable(filesystem);
  if (filesystem === "btrfs" && product && !product.enable_btrfs) report(btrfsError(product));
  for (const other of OPTION_TABLES) {
    if (other !== table && other in setup)
      report(
        error(
          "conflicting-keys",
          ["disk-setup", other],
          `${quote(other)} options are not allowed with ${filesystem}`,
          `remove them; ${filesystem} takes ${quote(table)} options`,
        ),
      );
  }
  if (table === "lvm") return;
  const path = ["disk-setup", table, "raid"];
  const raid = setup[table]?.raid;
  if (!(table in setup))
    report(
      error("missing-key", path, `${table} needs a RAID level`, `add ${table}.raid = "raid1", or "raid0" for one disk`),
    );
  if (raid?.startsWith("RAID") && !respell && !supports(release, "upper-case-raid"))
    report(
      needsRelease(
        path,
        "a RAID level in upper case",
        FEATURES["upper-case-raid"],
        release,
        `write ${quote(raid.toLowerCase())}`,
      ),
    );
}

function checkSizes(setup: Setup, { report }: RuleContext): void {
  for (const table of OPTION_TABLES) {
    if ((setup[table]?.hdsize ?? MIN_ROOT_GIB) >= MIN_ROOT_GIB) continue;
    const message = `with under ${MIN_ROOT_GIB} GiB the installer stops to ask a question that nobody can answer`;
    report(
      error("disk-too-small", ["disk-setup", table, "hdsize"], message, `use ${MIN_ROOT_GIB} or more; the unit is GiB`),
    );
  }
  const { hdsize, swapsize } = setup.lvm ?? {};
  if (hdsize !== undefined && swapsize !== undefined && swapsize > hdsize / 2)
    report(
      error(
        "swap-too-large",
        ["disk-setup", "lvm", "swapsize"],
        "`swapsize` is more than half of `hdsize`",
        `use ${hdsize / 2} or less`,
      ),
    );
  const arc = setup.zfs?.["arc-max"];
  const arcPath = ["disk-setup", "zfs", "arc-max"];
  if (arc !== undefined && arc < MIN_ARC_MIB)
    report(
      warning(
        "arc-out-of-range",
        arcPath,
        `the unit is MiB, and ZFS takes no limit under ${MIN_ARC_MIB}`,
        "for 4 GiB write 4096, or remove the key",
      ),
    );
  if (arc !== undefined && arc >= ABSURD_ARC_MIB)
    report(
      warning(
        "arc-out-of-range",
        arcPath,
        "the unit is MiB, and this looks like bytes",
        `did you mean ${Math.round(arc / 2 ** 20)}?`,
      ),
    );
}

export function checkDiskSetup({ "disk-setup": setup }: Draft, context: RuleContext): void {
  if (!setup) return;
  checkFilesystem(setup, context);
  checkSelection(setup, context);
  checkSizes(setup, context);
}
