import { CsvError, parse } from "csv-parse/sync";
import { parseCidr } from "../../schemas/address.js";
import { type Diagnostic, error, warning } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { quote } from "../../schemas/suggest.js";
import { decodeText } from "../../schemas/text.js";
import { tellingValue } from "../answering/identity.js";
import { MACHINES_FILE } from "./layout.js";

const KEY_COLUMNS = ["mac", "serial", "uuid"] as const;
const DELIMITERS = [",", ";", "\t", "|"];
/** A title or notes may stand above the header. */
const MAX_LINES_ABOVE_HEADER = 20;
const COLUMN_ALIASES: Record<string, string> = { mac_address: "mac", serial_number: "serial" };

export interface MachineRow {
  line: number;
  /** `mac:…`, `serial:…` and `uuid:…`, in lower case. */
  keys: readonly string[];
  mac?: string;
  profile?: string;
  fqdn?: string;
  cidr?: string;
  /** Every cell that is not empty, by its heading as written and by `columnName`. */
  vars: Record<string, string>;
}

export function rowName({ line }: Pick<MachineRow, "line">): string {
  return `${MACHINES_FILE}:${line}`;
}

export function atLine(line: number, diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, file: MACHINES_FILE, position: { line, column: 1 } };
}

/** Spreadsheets keep a cell as text by a leading apostrophe or by `="…"`. */
function cleanCell(cell: string): string {
  const text = cell.trim();
  return /^="(.*)"$/.exec(text)?.[1] ?? text.replace(/^'(?=[\d=+@-])/, "");
}

function columnName(heading: string): string {
  const name = cleanCell(heading).toLowerCase().replace(/\s+/g, "_");
  const spelling = name.replaceAll("-", "_");
  return Object.hasOwn(COLUMN_ALIASES, spelling) ? (COLUMN_ALIASES[spelling] as string) : name;
}

function findHeader(lines: readonly string[]): { index: number; delimiter: string } | undefined {
  for (const [index, line] of lines.entries()) {
    const [best] = DELIMITERS.map((delimiter) => ({
      delimiter,
      names: line.split(delimiter).map((cell) => columnName(cell.replaceAll('"', ""))),
    }))
      .filter(({ names }) => KEY_COLUMNS.some((key) => names.includes(key)))
      .sort((a, b) => b.names.length - a.names.length);
    if (best) return { index, delimiter: best.delimiter };
  }
  return undefined;
}

function readKey(
  column: (typeof KEY_COLUMNS)[number],
  cell: string,
  ignored: ReadonlySet<string>,
): string | Diagnostic {
  const refuse = (message: string, hint: string): Diagnostic =>
    error("invalid-value", [column], `${quote(cell)} ${message}`, hint);
  if (/^\d[.,]\d+E\+\d+$/i.test(cell))
    return refuse("was rounded by a spreadsheet", "format the column as text, and type the value again");
  const value = column === "mac" ? parseMac(cell) : tellingValue(cell.replace(/^\{(.*)\}$/, "$1"), ignored);
  if (value) return `${column}:${value}`;
  if (column === "mac")
    return refuse(
      "is no MAC address",
      "write it like bc:24:11:00:00:01; a spreadsheet drops leading zeros where there are no colons",
    );
  return refuse("is a filler that many machines share", "empty the cell, and name the machine by its MAC");
}

function readRow(
  line: number,
  headings: readonly string[],
  cells: readonly string[],
  ignored: ReadonlySet<string>,
): MachineRow | Diagnostic {
  if (cells.length < headings.findLastIndex(Boolean) + 1 || cells.some((cell, index) => cell && !headings[index])) {
    const hint = "give every row one cell for each heading, and put quotes around a cell that holds the separator";
    return error(
      "bad-csv",
      [],
      `the row's ${cells.length} cells do not fit the ${headings.filter(Boolean).length} headings`,
      hint,
    );
  }
  const vars: Record<string, string> = Object.fromEntries(
    headings.flatMap((heading, index) =>
      cells[index] ? [heading, columnName(heading)].map((name) => [name, cells[index] ?? ""]) : [],
    ),
  );
  const keys: string[] = [];
  for (const column of KEY_COLUMNS) {
    const key = vars[column] ? readKey(column, vars[column], ignored) : undefined;
    if (typeof key === "object") return key;
    if (key) keys.push(key);
  }
  if (keys.length === 0) return error("missing-key", [], "the row names no machine", "fill in its mac, serial or uuid");
  const { mac, profile, fqdn, cidr } = vars;
  if (cidr && !parseCidr(cidr))
    return error("invalid-value", ["cidr"], `${quote(cidr)} is no address`, "write it like 192.0.2.10/24");
  return { line, keys, mac: mac && parseMac(mac), profile, fqdn, cidr, vars };
}

function readRecords(
  text: string,
  firstLine: number,
  delimiter: string,
): { line: number; cells: string[] }[] | Diagnostic {
  const records: { line: number; cells: string[] }[] = [];
  try {
    parse(text, {
      delimiter,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== "\t",
      on_record: (record: string[], { lines }) => {
        const cells = record.map(cleanCell);
        if (cells.some(Boolean) && !cells[0]?.startsWith("#")) records.push({ line: firstLine - 1 + lines, cells });
        return null;
      },
    });
    return records;
  } catch (thrown) {
    if (!(thrown instanceof CsvError)) throw thrown;
    // The library's message can quote a cell, and a cell can be a password.
    return atLine(
      (records.at(-1)?.line ?? 0) + 1,
      error("bad-csv", [], "a quote opens here or below, and is not closed properly", 'double each " inside a cell'),
    );
  }
}

export function parseMachinesCsv(
  bytes: Uint8Array,
  ignored: ReadonlySet<string>,
): { rows: MachineRow[]; diagnostics: Diagnostic[] } {
  const refuse = (line: number, message: string, hint: string): { rows: []; diagnostics: Diagnostic[] } => ({
    rows: [],
    diagnostics: [atLine(line, error("bad-csv", [], message, hint))],
  });
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3)
    return refuse(1, "this is a spreadsheet, not CSV", "save it as CSV");
  const { text, encoding } = decodeText(bytes);
  const lines = text.split(/\r*\n|\r/);
  const header = findHeader(lines.slice(0, MAX_LINES_ABOVE_HEADER + 1));
  if (!header)
    return refuse(
      1,
      "no line of headings has a mac, serial or uuid column",
      "start the file with a line such as mac,profile,fqdn",
    );

  const records = readRecords(lines.slice(header.index).join("\n"), header.index + 1, header.delimiter);
  if (!Array.isArray(records)) return { rows: [], diagnostics: [records] };
  const headings = records.shift()?.cells ?? [];
  const names = headings.filter(Boolean).map(columnName);
  if (new Set(names).size < names.length)
    return refuse(header.index + 1, "two columns have the same heading", "rename one");

  const rows: MachineRow[] = [];
  const diagnostics: Diagnostic[] = [];
  if (encoding === "windows-1252") {
    const message = "the file is not UTF-8, so it is read as Windows-1252";
    diagnostics.push(
      atLine(1, warning("guessed-encoding", [], message, 'save it as "CSV UTF-8" if letters look wrong')),
    );
  }
  for (const { line, cells } of records) {
    const row = readRow(line, headings, cells, ignored);
    if ("severity" in row) diagnostics.push(atLine(line, row));
    else rows.push(row);
  }
  return { rows, diagnostics };
}
