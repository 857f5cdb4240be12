import { type Diagnostic, error } from "../../../schemas/diagnostic.js";
import { isSectionName } from "./values.js";

const SECTION_TYPES = ["sendmail", "smtp", "gotify", "webhook", "matcher"] as const;
export type SectionType = (typeof SECTION_TYPES)[number];

export interface Property {
  key: string;
  value: string;
  line: number;
  column: number;
}

export interface Section {
  type: SectionType;
  name: string;
  file: string;
  line: number;
  properties: Property[];
  /** A line of it could not be read, so that what it means is not known. */
  damaged: boolean;
}

export interface SectionFile {
  /** By name, in the order of the file. */
  sections: Map<string, Section>;
  diagnostics: Diagnostic[];
}

/**
 * Reads the syntax that both notification files share. A fault costs its own section and no other.
 * No message quotes a line that was not understood, since that may be a misplaced secret.
 */
export function parseSections(text: string, file: string): SectionFile {
  const sections = new Map<string, Section>();
  const diagnostics: Diagnostic[] = [];
  /** `skipped` is inside a section whose header has been reported. */
  let current: Section | "skipped" | undefined;
  /** The section that an empty line has just ended. */
  let ended: Section | undefined;
  let line = 0;

  function report(code: string, message: string, hint: string): void {
    diagnostics.push({ ...error(code, [], message, hint), file, position: { line, column: 1 } });
  }

  function readHeader(content: string): Section | "skipped" {
    const [, word, name = ""] = /^([A-Za-z]+)[ \t]*:(.*)$/s.exec(content)?.map((part) => part.trim()) ?? [];
    const type = SECTION_TYPES.find((known) => known === word);
    const earlier = sections.get(name);
    if (!type && typeof current === "object") {
      report("bad-line", "this line is neither indented nor a section header", "indent a property with a tab");
      current.damaged = true;
      return current;
    }
    if (!type) {
      report("unknown-section", "this is not a section header", `write TYPE: NAME, with ${SECTION_TYPES.join(", ")}`);
    } else if (!isSectionName(name)) {
      report("bad-name", "this is not a valid name", "use 2 to 32 letters, digits, and _ . -");
    } else if (earlier) {
      const message = `the name ${name} is taken by line ${earlier.line}, so this section is left out`;
      report("repeated-name", message, "rename one: targets and matchers share their names");
    } else {
      if (typeof current === "object")
        report("missing-empty-line", "no empty line ends the section before this one", "add one above this line");
      const section: Section = { type, name, file, line, properties: [], damaged: false };
      sections.set(name, section);
      return section;
    }
    return "skipped";
  }

  function readProperty(content: string): void {
    if (current === undefined) {
      report("stray-property", "this indented line is in no section", "remove the empty line above it, or its indent");
      // Without the rules that were cut off, a matcher would match more than was meant.
      if (ended) ended.damaged = true;
      current = "skipped";
    }
    if (current === "skipped") return;
    const rest = content.trimStart();
    const gap = rest.search(/\s/);
    if (gap < 0) {
      report("missing-value", "this line has one word, not a key and a value", "write KEY VALUE, on one line");
      current.damaged = true;
      return;
    }
    const column = content.length - rest.length + 1;
    current.properties.push({ key: rest.slice(0, gap), value: rest.slice(gap).trim(), line, column });
  }

  for (const content of text.split(/\r\n|\n|\r/)) {
    line++;
    if (content.trim() === "") {
      if (current !== undefined) ended = current === "skipped" ? undefined : current;
      current = undefined;
    } else if (content.trimStart().startsWith("#")) {
      // What follows may be the rest of a section whose header was commented out.
      ended = undefined;
    } else if (/^\s/.test(content)) readProperty(content);
    else current = readHeader(content);
  }
  return { sections, diagnostics };
}
