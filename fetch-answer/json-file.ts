import { error, Failure, inFile, messageOf } from "../schemas/diagnostic.js";
import { decodeText } from "../schemas/text.js";
import { MIB, readLimited } from "./files.js";

const MAX_JSON_BYTES = 16 * MIB;

/** A JSON file, or standard input for `-`, also as Windows saves one. The error never quotes the file. */
export function readJson(path: string): unknown {
  const { text, encoding } = decodeText(readLimited(path, MAX_JSON_BYTES));
  try {
    return JSON.parse(text);
  } catch (thrown) {
    const offset = /position (\d+)/.exec(messageOf(thrown))?.[1];
    const before = text.slice(0, Number(offset)).split("\n");
    const place = offset ? { position: { line: before.length, column: (before.at(-1)?.length ?? 0) + 1 } } : {};
    const problem = error(
      "json-syntax",
      [],
      text.trim() ? "this is not valid JSON" : "the file is empty",
      encoding === "windows-1252"
        ? "it is not UTF-8; save it as UTF-8"
        : "copy it again, whole, with no prompt, comment or log line in it",
    );
    throw new Failure(inFile(path === "-" ? "<stdin>" : path, [{ ...problem, ...place }]));
  }
}
