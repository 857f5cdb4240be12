import type { Filter } from "./answer.js";
import { compileGlob, globProblem } from "./glob.js";
import { intendedProperty, macPatternFix } from "./rules/filter.js";
import { didYouMean, listOf, quote } from "./suggest.js";
import { own } from "./values.js";

export interface Device {
  name: string;
  properties: Record<string, string>;
}

/** How each key of a filter fares on one device. */
export interface Verdict<Kind extends Device> {
  device: Kind;
  matched: string[];
  mismatched: string[];
  /** Keys that the device has no property for. */
  absent: string[];
}

/** Tries a filter on each device. Throws a `Failure` for a bad glob. */
export function judge<Kind extends Device>(devices: readonly Kind[], filter: Filter): Verdict<Kind>[] {
  const tests = Object.entries(filter).map(([key, pattern]) => ({ key, matches: compileGlob(pattern) }));
  return devices.map((device) => {
    const verdict: Verdict<Kind> = { device, matched: [], mismatched: [], absent: [] };
    for (const { key, matches } of tests) {
      const value = own(device.properties, key);
      verdict[value === undefined ? "absent" : matches(value) ? "matched" : "mismatched"].push(key);
    }
    return verdict;
  });
}

/** The installer's rule: `all` asks only that no key mismatches, so a device that lacks the property passes. */
export function isSelected({ matched, mismatched }: Verdict<Device>, mode: "any" | "all"): boolean {
  return mode === "any" ? matched.length > 0 : mismatched.length === 0;
}

export function namesOf(devices: readonly Pick<Device, "name">[]): string {
  return listOf(devices.map(({ name }) => name));
}

/** Each device's value for each key of a filter that missed. */
export function describeValues(devices: readonly Device[], filter: Filter): string {
  if (devices.length === 0) return "the machine has none";
  const describeKey = (key: string): string => {
    const byValue = new Map<string | undefined, Device[]>();
    for (const device of devices) {
      const value = own(device.properties, key);
      byValue.set(value, [...(byValue.get(value) ?? []), device]);
    }
    const groups = [...byValue].map(
      ([value, group]) =>
        `${value === undefined ? "absent" : `\`${value}\``} on ${group.map(({ name }) => name).join(", ")}`,
    );
    return `${key} is ${groups.join("; ")}`;
  };
  return Object.keys(filter).map(describeKey).join(". ");
}

export function propertyHint(devices: readonly Device[], key: string): string | undefined {
  const present = new Set(devices.flatMap(({ properties }) => Object.keys(properties)));
  return didYouMean(intendedProperty(key) ?? key, present);
}

function keyHint(devices: readonly Device[], key: string, pattern: string): string | undefined {
  const values = devices.flatMap(({ properties }) => own(properties, key) ?? []);
  if (values.length === 0) {
    if (key === "ID_BUS") return "NVMe and virtio disks have no ID_BUS; filter by DEVNAME or ID_MODEL";
    if (key.startsWith("ID_SERIAL") && devices.some(({ name }) => name.startsWith("vd")))
      return "virtio disks often have no serial; filter by ID_PATH or DEVNAME";
    return propertyHint(devices, key);
  }
  if (key === "ID_NET_NAME_MAC") return macPatternFix(pattern);
  // Adding a wildcard to nothing would suggest erasing every disk.
  if (pattern.trim() === "") return "the glob is empty; fill in the device's value";
  if (/[^ -~]/.test(pattern))
    return "the glob holds a character outside plain ASCII, which may be an invisible one; type it again";
  const variants = [
    pattern.replaceAll(" ", "_"),
    pattern.replaceAll("_", " "),
    pattern.toUpperCase(),
    pattern.toLowerCase(),
    `*${pattern}`,
    `${pattern}*`,
    `*${pattern}*`,
  ];
  const better = variants.find((variant) => !globProblem(variant) && values.some(compileGlob(variant)));
  if (better === undefined || better === pattern || values.some(compileGlob(pattern))) return undefined;
  const why =
    key === "ID_MODEL" && variants.indexOf(better) < 2
      ? "ID_MODEL has underscores on SATA and SCSI disks, and spaces on NVMe"
      : "a glob is case-sensitive and must match the whole value";
  return `did you mean ${quote(better)}? ${why}`;
}

/** The likeliest cause of a miss. */
export function missHint(devices: readonly Device[], filter: Filter): string {
  const hints = Object.entries(filter).flatMap(([key, pattern]) => keyHint(devices, key, pattern) ?? []);
  return hints[0] ?? "`answerback device-info` lists every property, and `answerback device-match` tries a filter";
}
