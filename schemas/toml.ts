import { parse, TomlError } from "smol-toml";
import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { type Diagnostic, error, Failure, type KeyPath, messageOf } from "./diagnostic.js";
import { decodeText, type Encoding } from "./text.js";
import { indexKeys, type KeyNode, positionOf } from "./toml-positions.js";
import { isTable, type Table } from "./values.js";

export const MAX_TOML_BYTES = 1024 * 1024;
const MAX_TOML_DEPTH = 32;
/** Well below the length at which the parser of positions overflows its stack. */
const MAX_TEXT_LENGTH = 65_536;
const INTEGER_LIMIT = 2n ** 63n;
const MAX_REFUSED_VALUES = 100;

export interface TomlDocument {
  /** Plain objects, arrays, strings, numbers and booleans. Absent if, and only if, there are diagnostics. */
  value: Table | undefined;
  /** Errors only. They never quote the file. */
  diagnostics: Diagnostic[];
  /** Without a byte-order mark. */
  text: string;
  /** UTF-16 is read like UTF-8: it is for the caller to refuse it. */
  encoding: Encoding;
  /** Where numbers are written as floats, since `12.0` and `12` give the same value. */
  floats: KeyPath[];
  /** Where a key is written, with dashes or with underscores; for an absent key, its nearest table. */
  locate(path: KeyPath): Diagnostic["position"];
  /** The same diagnostics, each with the position of its path. */
  place(diagnostics: readonly Diagnostic[]): Diagnostic[];
}

function tooDeep(): Diagnostic {
  return error(
    "too-deep",
    [],
    `the file is nested deeper than ${MAX_TOML_DEPTH} levels`,
    "check that it is the right file",
  );
}

function tooLong(path: KeyPath): Diagnostic {
  return error(
    "too-large",
    path,
    `a key or value is longer than ${MAX_TEXT_LENGTH} characters`,
    "check for a missing closing quote",
  );
}

/** Guesses the cause from the line, which may hold a password and is therefore never shown. */
function syntaxHint(text: string, line: string, reason: string): string {
  if (/^\s*\{\s*"/.test(text)) return "this is JSON; `answerback format` turns a JSON answer into TOML";
  if (line.startsWith("```")) return "remove the ``` lines, which came from a web page";
  if (/[\u2018-\u201e]/.test(line)) return 'replace the curly quotes with straight ones (")';
  if (/[\u00a0\u2000-\u200b\u202f\ufeff]/.test(line))
    return "replace the invisible or non-breaking space with a plain one";
  if (/\r(?!$)/.test(line)) return "save the file with LF or CRLF line ends";
  if (/redefine|already/.test(reason)) return "a key or a section may be given only once";
  if (line.includes("\\")) return "write a backslash as \\\\, or put the text in single quotes";
  if (/^\s*[\w-]+\s*:/.test(line)) return 'write key = "value", with an equals sign';
  if (/=\s*[^\s"'[{]/.test(line)) return "put text in double quotes; true and false are lower case";
  return 'each line is a [section], a key = "value" or a # comment; check quotes and brackets';
}

function syntaxError(text: string, thrown: unknown): Diagnostic {
  if (thrown instanceof ParseError) {
    const hint = "keep each { table } on one line with no trailing comma, and write \\e and \\xNN as \\u00NN";
    const position = { line: thrown.lineNumber, column: thrown.column + 1 };
    return { ...error("toml-syntax", [], "this is not valid TOML 1.0", hint), position };
  }
  if (!(thrown instanceof TomlError)) return error("toml-syntax", [], "this is not valid TOML");
  // The rest of the library's message quotes the neighbouring lines.
  const reason = (messageOf(thrown).split("\n")[0] ?? "").replace("Invalid TOML document: ", "");
  const position = { line: thrown.line, column: thrown.column };
  if (reason.includes("nested")) return { ...tooDeep(), position };
  const hint = syntaxHint(text, text.split("\n")[thrown.line - 1] ?? "", reason);
  return { ...error("toml-syntax", [], `this is not valid TOML: ${reason}`, hint), position };
}

/** Copies what the library parsed into plain values, and notes what none of our formats can hold. */
function toPlain(value: unknown, path: KeyPath, document: TomlDocument): unknown {
  const refuse = (code: string, message: string, hint: string): void => {
    if (document.diagnostics.length < MAX_REFUSED_VALUES) document.diagnostics.push(error(code, path, message, hint));
  };
  if (path.length > MAX_TOML_DEPTH) throw new Failure([tooDeep()]);
  if ([value, path.at(-1)].some((text) => typeof text === "string" && text.length > MAX_TEXT_LENGTH))
    throw new Failure([tooLong(typeof value === "string" && value.length > MAX_TEXT_LENGTH ? path : [])]);
  if (path.at(-1) === "__proto__") refuse("unknown-key", "`__proto__` cannot be a key", "remove it");
  else if (value instanceof Date) refuse("wrong-type", "a date or time is not allowed here", "put it in double quotes");
  else if (Array.isArray(value)) return value.map((item, index) => toPlain(item, [...path, index], document));
  else if (isTable(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, toPlain(item, [...path, key], document)]),
    );
  } else if (typeof value === "bigint") {
    if (value >= -INTEGER_LIMIT && value < INTEGER_LIMIT) return Number(value);
    refuse("out-of-range", "the number does not fit in 64 bits", "put it in double quotes if it is text");
  } else if (typeof value === "number") document.floats.push(path);
  return value;
}

function notUtf8(text: string): Diagnostic {
  const before = text.slice(0, text.search(/[^\p{ASCII}]/u)).split("\n");
  const position = { line: before.length, column: (before.at(-1)?.length ?? 0) + 1 };
  return {
    ...error("wrong-encoding", [], "the file is not UTF-8; it may be in a Windows code page", "save it as UTF-8"),
    position,
  };
}

/** Reads TOML 1.0, as the installer does. It never throws. */
export function parseToml(source: Uint8Array | string): TomlDocument {
  let tree: AST.TOMLProgram | undefined;
  let keys: KeyNode | undefined;
  const document: TomlDocument = {
    value: undefined,
    diagnostics: [],
    text: "",
    encoding: "utf-8",
    floats: [],
    locate: (path) => {
      keys ??= tree && indexKeys(tree);
      return keys && positionOf(keys, path);
    },
    place: (diagnostics) =>
      diagnostics.map((diagnostic) => {
        const position = diagnostic.position ?? document.locate(diagnostic.path);
        return position ? { ...diagnostic, position } : diagnostic;
      }),
  };
  const refused = (diagnostic: Diagnostic): TomlDocument => Object.assign(document, { diagnostics: [diagnostic] });

  if ((typeof source === "string" ? new TextEncoder().encode(source) : source).length > MAX_TOML_BYTES)
    return refused(error("too-large", [], "the file is over the limit of 1 MiB", "check that it is the right file"));
  Object.assign(document, typeof source === "string" ? { text: source.replace(/^\ufeff/, "") } : decodeText(source));
  if (document.encoding === "windows-1252") return refused(notUtf8(document.text));
  try {
    const value = toPlain(parse(document.text, { integersAsBigInt: true, maxDepth: MAX_TOML_DEPTH + 1 }), [], document);
    // smol-toml also takes TOML 1.1, and knows no positions of keys.
    tree = parseTOML(document.text, { tomlVersion: "1.0" });
    document.diagnostics = document.place(document.diagnostics);
    if (document.diagnostics.length === 0) document.value = value as Table;
    return document;
  } catch (thrown) {
    if (thrown instanceof Failure) return Object.assign(document, { diagnostics: [...thrown.diagnostics] });
    return refused(thrown instanceof RangeError ? tooLong([]) : syntaxError(document.text, thrown));
  }
}
