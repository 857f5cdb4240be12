import { stringify } from "smol-toml";
import { parseTOML } from "toml-eslint-parser";
import { type Diagnostic, error } from "./diagnostic.js";
import { type Edit, editsFor } from "./format/edits.js";
import { type Change, parseMending } from "./format/syntax.js";
import { ROOT_KEY } from "./keys.js";
import type { Release } from "./releases.js";
import { decodeText } from "./text.js";
import { MAX_TOML_BYTES, parseToml } from "./toml.js";
import { indexKeys } from "./toml-positions.js";
import { type CheckOptions, validateAnswer } from "./validate.js";
import { isTable } from "./values.js";

export type { Change };

export interface FormatOptions extends CheckOptions {
  /** Bytes that are not UTF-8 are known to be Windows-1252. */
  windows1252?: boolean;
}

export interface Formatted {
  /** Absent if the file cannot be read as TOML. */
  text?: string;
  changes: Change[];
  /** What is still wrong with `text`. */
  diagnostics: Diagnostic[];
}

function applyEdits(source: string, edits: readonly Edit[]): string {
  let text = "";
  let done = 0;
  for (const edit of edits) {
    text += source.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return text + source.slice(done);
}

/** An answer as a server sends it to 9.2. What is not a JSON object is left to the TOML parser. */
function fromJson(text: string): string | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isTable(value) ? stringify(value) : undefined;
  } catch {
    return undefined;
  }
}

/** A guessed code page does no harm in comments, but would change a password. */
function hasForeignValue(text: string): boolean {
  return /[^\p{ASCII}]/u.test(JSON.stringify(parseMending(text, []).value ?? ""));
}

/** Rewrites an answer for a release as UTF-8, and mends the slips that leave no doubt. Comments and layout stay. */
export function formatAnswer(bytes: Uint8Array, release: Release, options: FormatOptions = {}): Formatted {
  if (bytes.length > MAX_TOML_BYTES) return { changes: [], diagnostics: parseToml(bytes).diagnostics };
  const { text: decoded, encoding } = decodeText(bytes);
  const changes: Change[] = [];
  if (encoding !== "utf-8") changes.push({ message: `converted from ${encoding} to UTF-8` });
  else if (Buffer.byteLength(decoded) < bytes.length) changes.push({ message: "removed the byte-order mark" });
  if (decoded.includes("\r")) changes.push({ message: "changed the line ends to LF" });
  let text = decoded.replace(/\r\n?/g, "\n");
  if (encoding === "windows-1252" && !options.windows1252 && hasForeignValue(text)) {
    const hint = "pass --encoding windows-1252 if that is its code page; else save it as UTF-8 in an editor";
    const problem = error(
      "wrong-encoding",
      [],
      "the file is not UTF-8, and a value depends on which code page it is in",
      hint,
    );
    return { changes: [], diagnostics: [{ ...parseToml(bytes).diagnostics[0], ...problem }] };
  }
  const converted = fromJson(text);
  if (converted !== undefined) changes.push({ message: "converted from JSON to TOML" });
  text = converted ?? text;
  if (!text.endsWith("\n")) changes.push({ message: "ended the last line" });
  const document = parseMending(text.endsWith("\n") ? text : `${text}\n`, changes);
  if (!document.value) return { changes: [], diagnostics: document.diagnostics };
  const keys = indexKeys(parseTOML(document.text, { tomlVersion: "1.0" }));
  const edits = editsFor(keys, ROOT_KEY, document.text, release).sort((a, b) => a.start - b.start);
  text = applyEdits(document.text, edits);
  return {
    text,
    changes: changes.concat(edits.map(({ line, message }) => ({ line, message }))),
    diagnostics: validateAnswer(text, release, { product: options.product }).diagnostics,
  };
}
