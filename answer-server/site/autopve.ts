// Converts autopve's `storage-general.json` to site files.
import { stringify } from "smol-toml";
import { type Diagnostic, failure, type KeyPath, warning } from "../../schemas/diagnostic.js";
import { escapeGlob } from "../../schemas/glob.js";
import { keysAlong } from "../../schemas/keys.js";
import { listOf, quote } from "../../schemas/suggest.js";
import { isTable, own, type Table, valueAt } from "../../schemas/values.js";
import { isTemplate } from "../answering/template.js";
import { withValue } from "./key-paths.js";
import { DEFAULT_FILE, DEFAULT_PROFILE } from "./layout.js";
import { REQUEST_PATHS } from "./match.js";

const BASE = "Default";
const RULE_KEYS = ["must_contain", "must_not_contain"];

type Report = (path: KeyPath, message: string, hint: string) => void;

function toList(text: string): string[] {
  const quoted = [...text.matchAll(/"([^"]*)"|'([^']*)'/g)].map((match) => match[1] ?? match[2] ?? "");
  if (text.trim().startsWith("[") && quoted.length > 0) return quoted;
  return text
    .replace(/^\s*\[|\]\s*$/g, "")
    .split(/[,\n]/)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** autopve's forms store most values as text. What does not convert stays as it is, for `check` to name. */
function toType(value: unknown, type: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => toType(item, "string"));
  if (typeof value !== "string") return type === "string" ? String(value) : value;
  if (type === "array") return toType(toList(value), type);
  if (type === "boolean" && /^(true|false)$/i.test(value)) return value.toLowerCase() === "true";
  if ((type === "number" || type === "integer") && /^\s*\d+(\.\d+)?\s*$/.test(value)) return Number(value);
  return isTemplate(value) ? `{{ ${JSON.stringify(value)} }}` : value;
}

function convertSections(entry: Table, report: Report): Table {
  let answer: Table = {};
  for (const [section, values] of Object.entries(entry).filter(([key]) => !RULE_KEYS.includes(key))) {
    if (!isTable(values) || keysAlong([section]).length === 0) {
      report([section], "this is no section of an answer, and is left out", "carry it over by hand if you need it");
      continue;
    }
    for (const [dotted, value] of Object.entries(values)) {
      const written = [section, ...dotted.replaceAll('"', "").split(".")];
      const keys = keysAlong(written);
      const key = keys.at(-1);
      const rest = written.slice(keys.length);
      if (!key || (rest.length > 0 && (key.children || key.schema.type !== "object"))) {
        report(
          [section, dotted],
          "no installer knows this key, so it is left out",
          "check its spelling in the answer reference",
        );
      } else if (value === "" || value === null) {
        report([section, dotted], "the value is empty, so the key is left out", "set it if you need it");
      } else {
        const path = rest.length > 0 ? [...key.path, rest.join(".")] : key.path;
        answer = withValue(answer, path, toType(value, rest.length > 0 ? "string" : key.schema.type));
      }
    }
  }
  return answer;
}

/** A substring of the request's JSON as a `[match]` path and glob. Nothing if it spans several values. */
function convertRule(text: string): { path: string; glob: string } | undefined {
  const [, key, opening, value, closing] = /^\s*(?:"?(\w+)": ?)?(")?([^"\\]*)(")?,?\s*$/.exec(text) ?? [];
  if (value === undefined || (!value && !closing)) return undefined;
  const paths = key ? REQUEST_PATHS.filter((path) => path.endsWith(`.${key}`)) : [];
  if (key && paths.length === 0) return undefined;
  const path = key === "mac" ? "mac" : paths.length === 1 ? (paths[0] as string) : "any";
  return { path, glob: `${opening || key ? "" : "*"}${escapeGlob(value)}${closing ? "" : "*"}` };
}

/** In autopve, one `must_contain` entry is enough, and one `must_not_contain` entry rules the answer out. */
function convertRules(entry: Table, report: Report): Table | undefined {
  const [wanted = [], unwanted = []] = RULE_KEYS.map((key) =>
    [own(entry, key) ?? []].flat().filter((text): text is string => typeof text === "string" && text !== ""),
  );
  const lost = [...wanted, ...unwanted].filter((text) => !convertRule(text));
  if (lost.length > 0 || wanted.length === 0) {
    const cause = lost.length > 0 ? `${listOf(lost.map(quote))} cannot be said as a [match]` : "it has no must_contain";
    report([], `${cause}, so the profile claims no machine`, "write its [match], or assign it to machines");
    return undefined;
  }
  const rules = wanted.flatMap((text) => convertRule(text) ?? []);
  const path = new Set(rules.map((rule) => rule.path)).size === 1 ? (rules[0]?.path as string) : "any";
  const exclusions = unwanted.flatMap((text) => convertRule(text) ?? []);
  if (path === "any" || exclusions.some((rule) => rule.path === "any")) {
    report(
      [],
      "its [match] compares `any` value of the request, which can be wider than before",
      "name the exact path, such as dmi.system.serial",
    );
  }
  const match: Record<string, string[]> = { [path]: rules.map(({ glob }) => glob) };
  for (const rule of exclusions) match[`not.${rule.path}`] = [...(match[`not.${rule.path}`] ?? []), rule.glob];
  return match;
}

function fileName(name: string, files: ReadonlyMap<string, string>): string {
  const stem =
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .replace(/[^a-z0-9_]+/g, "-")
      .replace(/^-|-$/g, "")
      .slice(0, 50) || "answer";
  for (let copy = stem === DEFAULT_PROFILE ? 2 : 1; ; copy++) {
    const file = `profiles/${stem}${copy > 1 ? `-${copy}` : ""}.toml`;
    if (!files.has(file)) return file;
  }
}

/** The site's files by path, and a warning for all that was not carried over. */
export function convertAutopve(storage: unknown): { files: Map<string, string>; diagnostics: Diagnostic[] } {
  const answers = valueAt(storage, ["config_100"]);
  if (!isTable(answers) || Object.keys(answers).length === 0) {
    throw failure("not-autopve", "this has no answers under `config_100`", "name autopve's data/storage-general.json");
  }
  const files = new Map<string, string>();
  const diagnostics: Diagnostic[] = [];
  const base = isTable(answers[BASE]) ? { extends: [DEFAULT_PROFILE] } : {};
  for (const [name, entry] of Object.entries(answers)) {
    const report: Report = (path, message, hint) =>
      void diagnostics.push(warning("not-carried-over", [name, ...path], message, hint));
    if (!isTable(entry)) report([], "this is no answer, and is left out", "nothing, unless you need it");
    else if (name === BASE)
      files.set(DEFAULT_FILE, `# autopve's answer "${BASE}"\n\n${stringify(convertSections(entry, report))}`);
    else {
      const profile = { ...base, match: convertRules(entry, report), ...convertSections(entry, report) };
      files.set(
        fileName(name, files),
        `# autopve's answer ${JSON.stringify(name).replace(/\p{Cc}/gu, " ")}\n\n${stringify(profile)}`,
      );
    }
  }
  if (files.size > 2) {
    const message =
      "autopve serves the first answer that matches; here the one with more [match] entries wins, and a tie is refused";
    diagnostics.push(warning("order-not-kept", [], message, "try your machines with `answerback render`"));
  }
  return { files, diagnostics };
}
