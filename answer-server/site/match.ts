// The `[match]` table of a profile.
import { cidrContains, parseAddress, parseCidr } from "../../schemas/address.js";
import { type Diagnostic, error, type KeyPath } from "../../schemas/diagnostic.js";
import { compileGlob, GLOB_HINT, globProblem } from "../../schemas/glob.js";
import { parseMac } from "../../schemas/mac.js";
import { didYouMean } from "../../schemas/suggest.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import { isTable, own, type Table } from "../../schemas/values.js";

export interface MatchFacts {
  info: SystemInfo;
  /** Of every NIC, in lower case. */
  macs: readonly string[];
  source: string;
  token: string | undefined;
}

export interface Condition {
  /** As written, such as `dmi.system.name` or `not.mac`. */
  key: string;
  patterns: readonly string[];
  /** What the machine shows for that key. */
  read(facts: MatchFacts): readonly string[];
  holds(facts: MatchFacts): boolean;
}

export const REQUEST_PATHS = [
  ...["fullname", "product", "enable_btrfs"].map((key) => `product.${key}`),
  ...["release", "isorelease"].map((key) => `iso.${key}`),
  ...["serial", "sku", "uuid", "name"].map((key) => `dmi.system.${key}`),
  ...["asset_tag", "serial", "name"].map((key) => `dmi.baseboard.${key}`),
  ...["serial", "sku", "asset_tag"].map((key) => `dmi.chassis.${key}`),
  "network_interfaces.link",
  "network_interfaces.mac",
];

/** A step into a list that is no number means any of its items. */
function valuesAt(value: unknown, path: readonly string[]): string[] {
  const [step, ...rest] = path;
  if (step === undefined) return value === undefined ? [] : [String(value)];
  if (!Array.isArray(value)) return isTable(value) ? valuesAt(own(value, step), rest) : [];
  return /^\d+$/.test(step) ? valuesAt(value[Number(step)], rest) : value.flatMap((item) => valuesAt(item, path));
}

const SPECIAL_KEYS: Record<string, Condition["read"]> = {
  mac: ({ macs }) => macs,
  source: ({ source }) => [source],
  token: ({ token }) => (token ? [token] : []),
  any: ({ info }) => REQUEST_PATHS.flatMap((path) => valuesAt(info, path.split("."))),
};

function readerOf(key: string): Condition["read"] | undefined {
  const path = key.replace(/\[(\d+)\]/g, ".$1").split(".");
  const isKnown = REQUEST_PATHS.includes(path.filter((step) => !/^\d+$/.test(step)).join("."));
  return own(SPECIAL_KEYS, key) ?? (isKnown ? ({ info }) => valuesAt(info, path) : undefined);
}

function compilePattern(key: string, pattern: string, path: KeyPath): ((value: string) => boolean) | Diagnostic {
  if (key === "source") {
    const network = parseCidr(pattern);
    if (!network) return error("invalid-value", path, "this is no network", 'write it like "192.0.2.0/24"');
    return (value) => {
      const address = parseAddress(value);
      return address !== undefined && cidrContains(network, address);
    };
  }
  const problem = globProblem(pattern);
  if (problem) return error("invalid-glob", path, problem, GLOB_HINT);
  if (!/(^|\.)(mac|uuid)$/.test(key)) return compileGlob(pattern);
  const matches = compileGlob(
    parseMac(pattern) ??
      (key.endsWith("mac") && !pattern.includes("[") ? pattern.replaceAll("-", ":") : pattern).toLowerCase(),
  );
  return (value) => matches(value.toLowerCase());
}

function compileCondition(path: string[], value: unknown): Condition | Diagnostic {
  const written = path.slice(1).join(".");
  const key = written.replace(/^not\./, "");
  const read = readerOf(key);
  if (!read) {
    const known = [...Object.keys(SPECIAL_KEYS), ...REQUEST_PATHS];
    return error(
      "unknown-match-path",
      path,
      "a request has no such path",
      didYouMean(key, known) ?? `use one of ${known.join(", ")}`,
    );
  }
  const items = [value].flat();
  if (items.length === 0 || !items.every((item) => typeof item === "string" || typeof item === "boolean")) {
    return error("wrong-type", path, "expected text, or a list of texts", "write the value in double quotes");
  }
  const patterns = items.map(String);
  const tests: ((value: string) => boolean)[] = [];
  for (const pattern of patterns) {
    const test = compilePattern(key, pattern, path);
    if (typeof test !== "function") return test;
    tests.push(test);
  }
  const wanted = key === written;
  return {
    key: written,
    patterns,
    read,
    holds: (facts) => read(facts).some((shown) => tests.some((test) => test(shown))) === wanted,
  };
}

/** Paths may be quoted whole or written as dotted keys. */
export function compileMatch(table: Table, path: string[] = ["match"]): (Condition | Diagnostic)[] {
  return Object.entries(table).flatMap(([key, value]) =>
    isTable(value) ? compileMatch(value, [...path, key]) : [compileCondition([...path, key], value)],
  );
}
