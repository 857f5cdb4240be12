// Decides whether an answer may reach the installer, and as which text. It reads nothing and changes nothing.
import { type Diagnostic, error, hasErrors, inFile, warning } from "../schemas/diagnostic.js";
import type { Hardware } from "../schemas/hardware.js";
import { planInstall, SELECTED_BY_ABSENCE } from "../schemas/plan.js";
import { formatPlan } from "../schemas/plan-text.js";
import { NEWEST_RELEASE, type Product, RELEASES, type Release } from "../schemas/releases.js";
import { decodeText } from "../schemas/text.js";
import { parseToml } from "../schemas/toml.js";
import { type AnswerResult, checkAnswer, validateDocument } from "../schemas/validate.js";
import { writeAnswer } from "../schemas/write.js";
import type { FetchedAnswer } from "./sources/fetched.js";

export interface Review {
  /** TOML for the installer. Absent if the diagnostics hold an error. */
  text?: string;
  diagnostics: Diagnostic[];
  /** Lines for the console. */
  summary: string[];
}

export interface Target {
  release: Release;
  hardware: Hardware;
  hasFirstBootScript: boolean;
}

/** An answer in either format. */
interface Reading {
  /** In whatever spelling its keys are. */
  check(release: Release, product?: Product): AnswerResult;
  place(diagnostics: readonly Diagnostic[]): Diagnostic[];
  /** Its own text, if that is TOML. */
  toml?: string;
  /** Whether that text needs no conversion for a release. */
  suits(release: Release): boolean;
}

function unreadable(problem: Diagnostic): Reading {
  return { check: () => ({ diagnostics: [problem] }), place: (found) => [...found], suits: () => false };
}

function readJson(text: string): Reading {
  try {
    // Datacenter Manager writes `null` for what is not set, and TOML has no such value.
    const value: unknown = JSON.parse(text, (_, entry) => entry ?? undefined);
    return {
      check: (release, product) => checkAnswer(value, release, { product }),
      place: (found) => [...found],
      suits: () => false,
    };
  } catch {
    return unreadable(
      error("json-syntax", [], "this is not valid JSON, or is nested too deeply", "check what the server sends"),
    );
  }
}

/** By the first character, which is surer than a server's `Content-Type`: TOML starts with neither `{` nor `<`. */
function read(bytes: Uint8Array): Reading {
  const { text, encoding } = decodeText(bytes);
  const first = text.trimStart()[0];
  if (first === undefined)
    return unreadable(error("empty-answer", [], "the answer is empty", "check the file, or what the server sends"));
  if (first === "<")
    return unreadable(
      error("not-an-answer", [], "this is a web page, not an answer", "check the URL, or save the file as plain text"),
    );
  if (text.startsWith("{\\rtf"))
    return unreadable(error("not-an-answer", [], "this is rich text", "save the file as plain text"));
  // The TOML reader refuses a code page, and says where it shows.
  if (first === "{" && encoding !== "windows-1252") return readJson(text);
  const document = parseToml(bytes);
  return {
    check: (release, product) => validateDocument(document, release, { product, respell: true }),
    place: document.place,
    toml: document.text,
    suits: (release) =>
      !validateDocument(document, release).diagnostics.some(
        ({ severity, code }) => severity === "error" || code === "deprecated-key",
      ),
  };
}

/** The answer must be valid for the installer's release, and its plan must hold on this hardware. */
export function reviewForInstaller(
  { bytes, origin }: FetchedAnswer,
  { release, hardware, hasFirstBootScript }: Target,
): Review {
  const reading = read(bytes);
  const { answer, diagnostics: general } = reading.check(release, hardware.product);
  if (!answer) return { diagnostics: inFile(origin, general), summary: [] };
  const plan = planInstall(answer, hardware, release, { diagnostics: general });
  // Elsewhere this is a warning. Here, nobody reads one before the disk is gone.
  const found = plan.diagnostics.map(
    (finding): Diagnostic => (finding.code === SELECTED_BY_ABSENCE ? { ...finding, severity: "error" } : finding),
  );
  if (answer["first-boot"]?.source === "from-iso" && !hasFirstBootScript) {
    const hint = "prepare the ISO with --on-first-boot, or take the script from a URL";
    found.push(error("no-first-boot-script", ["first-boot", "source"], "this ISO holds no first-boot script", hint));
  }
  const diagnostics = inFile(origin, reading.place(found));
  if (hasErrors(diagnostics)) return { diagnostics, summary: [] };
  const summary = formatPlan(plan).split("\n").filter(Boolean);
  if (reading.toml !== undefined && reading.suits(release)) return { text: reading.toml, diagnostics, summary };
  return {
    text: writeAnswer(answer, release),
    diagnostics,
    summary: [`converted the answer for release ${release}`, ...summary],
  };
}

/** Outside an installer the release is not known, so the answer must be valid for one of them. */
export function reviewOnly({ bytes, origin }: FetchedAnswer): Review {
  const reading = read(bytes);
  for (const release of RELEASES.toReversed()) {
    const { answer, diagnostics } = reading.check(release);
    if (!answer) continue;
    if (release !== NEWEST_RELEASE)
      diagnostics.push(
        warning(
          "older-release",
          [],
          `installers after ${release} refuse this answer`,
          "run `answerback validate-answer` to see why",
        ),
      );
    return {
      text: reading.toml ?? writeAnswer(answer, release),
      diagnostics: inFile(origin, diagnostics),
      summary: [],
    };
  }
  return { diagnostics: inFile(origin, reading.check(NEWEST_RELEASE).diagnostics), summary: [] };
}
