import { parseToml, type TomlDocument } from "../toml.js";

/** One thing that was mended. It never quotes a secret. */
export interface Change {
  line?: number;
  message: string;
}

const KEY = String.raw`^[ \t]*[\w.-]+[ \t]*=[ \t]*`;
/** The file is parsed again after each mended line, so their number is limited. */
const MAX_PARSED_CHARACTERS = 2 * 1024 * 1024;

/** Slips that leave no doubt of what was meant. They are tried only on a line that does not parse. */
const MENDS: [message: string, mend: (line: string) => string][] = [
  [
    "replaced non-breaking spaces",
    (line) => line.replace(/^[^"'“”‘’„]*/, (start) => start.replace(/[\u00a0\u202f]/g, " ")),
  ],
  [
    "straightened the quotes",
    (line) =>
      new RegExp(String.raw`${KEY}\[?[ \t]*[“„‘]`).test(line) && isPlainlyQuoted(line)
        ? line.replace(/[“”„‘’]/g, '"')
        : line,
  ],
  [
    "wrote the boolean in lower case",
    (line) =>
      line.replace(new RegExp(String.raw`(${KEY})(true|false)\b`, "i"), (_, key, word) => key + word.toLowerCase()),
  ],
];

/** With a straight quote, a backslash or two styles of curly ones, some of them may be a part of the value. */
function isPlainlyQuoted(line: string): boolean {
  return !/["'\\]/.test(line) && !(/[“”„]/.test(line) && /[‘’]/.test(line));
}

/** Parses the text, mending one faulty line after the other for as long as that is safe. */
export function parseMending(text: string, changes: Change[]): TomlDocument {
  let document = parseToml(text);
  for (let budget = MAX_PARSED_CHARACTERS; !document.value && budget > 0; budget -= text.length + 1024) {
    const line = document.diagnostics[0]?.position?.line ?? 0;
    const lines = document.text.split("\n");
    const faulty = lines[line - 1] ?? "";
    const [message, mend] = MENDS.find(([, candidate]) => candidate(faulty) !== faulty) ?? [];
    if (!message || !mend) break;
    changes.push({ line, message });
    document = parseToml(lines.with(line - 1, mend(faulty)).join("\n"));
  }
  return document;
}
