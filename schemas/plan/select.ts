import { type DiskSetup, type Filter, optionsTable, raidLevel } from "../answer.js";
import { type Diagnostic, error, type KeyPath, warning } from "../diagnostic.js";
import { type Disk, diskName, inInstallerOrder } from "../hardware.js";
import {
  type Device,
  describeValues,
  isSelected,
  judge,
  missHint,
  namesOf,
  propertyHint,
  type Verdict,
} from "../match.js";
import { diskCountError, FILTER_PATH, LIST_PATH } from "../rules/disks.js";
import { listOf, quote } from "../suggest.js";
import { SELECTED_BY_ABSENCE } from "./types.js";

export type NamedDisk = Disk & { name: string };

export function namedDisks(disks: readonly Disk[]): NamedDisk[] {
  return inInstallerOrder(disks).map((disk) => ({ ...disk, name: diskName(disk) }));
}

/** The verdicts of the devices that a filter selects, with an error if there is none. */
function applyFilter<Kind extends Device>(
  kind: string,
  devices: readonly Kind[],
  filter: Filter,
  mode: "any" | "all",
  path: KeyPath,
  diagnostics: Diagnostic[],
): Verdict<Kind>[] {
  const verdicts = judge(devices, filter);
  const selected = verdicts.filter((verdict) => isSelected(verdict, mode));
  if (selected.length === 0) {
    diagnostics.push(
      error(
        "no-match",
        path,
        `the filter matches no ${kind}: ${describeValues(devices, filter)}`,
        missHint(devices, filter),
      ),
    );
    return [];
  }
  for (const [key, pattern] of Object.entries(filter)) {
    const alone = { [key]: pattern };
    if (verdicts.every(({ absent }) => absent.includes(key)))
      diagnostics.push(
        warning(
          "unknown-property",
          [...path, key],
          `no ${kind} has the property ${quote(key)}`,
          propertyHint(devices, key) ?? missHint(devices, alone),
        ),
      );
    else if (!verdicts.some(({ matched }) => matched.includes(key)))
      diagnostics.push(
        warning(
          "unmatched-key",
          [...path, key],
          `this key matches no ${kind}: ${describeValues(devices, alone)}`,
          missHint(devices, alone),
        ),
      );
  }
  return selected;
}

/** The rule for NICs and for ext4 and xfs: the first device on which any key matches. */
export function selectFirst<Kind extends Device>(
  kind: string,
  devices: readonly Kind[],
  filter: Filter,
  path: KeyPath,
  diagnostics: Diagnostic[],
): Kind | undefined {
  const [first, ...others] = applyFilter(kind, devices, filter, "any", path, diagnostics);
  if (!first) return undefined;
  const { name } = first.device;
  const unmet = [...first.mismatched, ...first.absent];
  if (others.length > 0) {
    const message = `the filter also matches ${namesOf(others.map(({ device }) => device))}; the installer takes ${name}, which comes first`;
    diagnostics.push(
      warning(
        "several-matches",
        path,
        message,
        `filter by one property that is unique, such as ${kind === "NIC" ? "ID_NET_NAME_MAC" : "ID_SERIAL"}`,
      ),
    );
  }
  if (unmet.length > 0)
    diagnostics.push(
      warning(
        "partial-match",
        path,
        `${name} is taken although it does not match ${listOf(unmet)}: here one matching key is enough`,
        "keep only the key that tells the device apart",
      ),
    );
  return first.device;
}

/** The rule for zfs and btrfs. */
export function selectEvery<Kind extends Device>(
  disks: readonly Kind[],
  filter: Filter,
  mode: "any" | "all",
  path: KeyPath,
  diagnostics: Diagnostic[],
): Kind[] {
  const selected = applyFilter("disk", disks, filter, mode, path, diagnostics);
  for (const key of mode === "all" ? Object.keys(filter) : []) {
    const lacking = selected.filter(({ absent }) => absent.includes(key)).map(({ device }) => device);
    if (lacking.length === 0) continue;
    const message = `${namesOf(lacking)} will be erased only for lack of the property ${quote(key)}: with \`all\`, an absent property counts as a match`;
    diagnostics.push(
      warning(
        SELECTED_BY_ABSENCE,
        [...path, key],
        message,
        'filter by a property that every disk has, or use filter-match = "any"',
      ),
    );
  }
  return selected.map(({ device }) => device);
}

function selectListed(
  disks: readonly NamedDisk[],
  list: readonly string[],
  isSingle: boolean,
  diagnostics: Diagnostic[],
): NamedDisk[] {
  const found = list.map((entry) => disks.find(({ path }) => path.endsWith(entry)));
  const isFatal = isSingle || !found.some(Boolean);
  for (const [index, entry] of list.entries()) {
    const disk = found[index];
    const path = [...LIST_PATH, index];
    if (!disk) {
      const message = `this machine has no disk ${quote(entry)}${isFatal ? "" : "; the installer skips it in silence"}`;
      diagnostics.push(
        (isFatal ? error : warning)(
          "disk-not-found",
          path,
          message,
          disks.length > 0 ? `its disks are ${namesOf(disks)}` : "it shows no disk at all; check the controller's mode",
        ),
      );
    } else if (found.indexOf(disk) < index) {
      diagnostics.push(
        warning(
          "duplicate-disk",
          path,
          `${quote(entry)} is ${disk.path} again, which counts once`,
          "list each disk once",
        ),
      );
    } else if (entry !== disk.name && entry !== disk.path) {
      diagnostics.push(
        warning(
          "partial-disk-name",
          path,
          `${quote(entry)} selects ${disk.path}, the first disk whose path ends with it`,
          `write ${quote(disk.name)} if that is the one`,
        ),
      );
    }
  }
  return disks.filter((disk) => found.includes(disk));
}

function selectUnchecked(setup: DiskSetup, disks: readonly NamedDisk[], diagnostics: Diagnostic[]): NamedDisk[] {
  const isSingle = optionsTable(setup.filesystem) === "lvm";
  if (!setup.filter) return selectListed(disks, setup["disk-list"] ?? [], isSingle, diagnostics);
  if (!isSingle) return selectEvery(disks, setup.filter, setup["filter-match"] ?? "any", FILTER_PATH, diagnostics);
  const disk = selectFirst("disk", disks, setup.filter, FILTER_PATH, diagnostics);
  return disk ? [disk] : [];
}

export function usbWarnings(selected: readonly NamedDisk[], path: KeyPath): Diagnostic[] {
  const usb = selected.filter(({ transport, properties }) => transport === "usb" || properties.ID_BUS === "usb");
  if (usb.length === 0) return [];
  const message = `the selection includes USB storage, which will be erased: ${namesOf(usb)}`;
  return [warning("usb-disk", path, message, "unplug it or narrow the selection, unless the system belongs there")];
}

/** The disks that the installer erases, in its order. */
export function selectDisks(setup: DiskSetup, disks: readonly NamedDisk[], diagnostics: Diagnostic[]): NamedDisk[] {
  const selected = selectUnchecked(setup, disks, diagnostics);
  const path = setup.filter ? FILTER_PATH : LIST_PATH;
  const level = raidLevel(setup);
  const countError =
    level && selected.length > 0 && diskCountError(level, selected.length, path, "the installer finds");
  if (countError) {
    const values = setup.filter ? `: ${describeValues(disks, setup.filter)}` : "";
    diagnostics.push({ ...countError, message: `${countError.message} (${namesOf(selected)})${values}` });
  }
  diagnostics.push(...usbWarnings(selected, path));
  return selected;
}
