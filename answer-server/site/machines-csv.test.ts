import fc from "fast-check";
import { expect, test } from "vitest";
import { parseMachinesCsv } from "./machines-csv.js";

const CLEAN = "mac,serial,fqdn,room\nbc:24:11:00:00:01,007,a.example.com,Büro 1\n,S2,b.example.com,\n";
const read = (content) => parseMachinesCsv(Buffer.from(content), new Set());
const essence = ({ rows }) => rows.map(({ keys, fqdn, vars }) => [keys, fqdn, vars.room]);

test.each([
  ["clean", CLEAN],
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["old Macintosh line ends", CLEAN.replaceAll("\n", "\r")],
  ["semicolons", CLEAN.replaceAll(",", ";")],
  ["Excel's sep= line", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
  ["Unicode text", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
  ["Windows-1252", Buffer.from(CLEAN, "latin1")],
  ["every cell quoted", CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ["a title, empty rows and empty columns", `Rack 7,,,\n,,,\n${CLEAN.replaceAll("\n", ",,\n")},,,,,\n\n`],
  ["other headings and spaces", CLEAN.replace("mac,serial,fqdn,room", "MAC Address , Serial Number, FQDN ,Room")],
  ["cells kept as text", CLEAN.replace("007", '"=""007"""').replace("bc:24:11:00:00:01", "BC-24-11-00-00-01")],
])("%s", (_name, content) => {
  expect(essence(read(content))).toEqual([
    [["mac:bc:24:11:00:00:01", "serial:007"], "a.example.com", "Büro 1"],
    [["serial:s2"], "b.example.com", undefined],
  ]);
});

test.each([
  ["name,room\na,b", 1, "no line of headings"],
  ["mac,MAC\n", 1, "same heading"],
  ["mac\n5.25400E+11", 2, "rounded by a spreadsheet"],
  ["mac\n\nbc:24:11", 3, "no MAC address"],
  ["serial\nDefault string", 2, "filler"],
  ["serial,fqdn,cidr\nA1,a.exa", 2, "do not fit"],
  ["serial,room\nA1,1,5", 2, "do not fit"],
  ['serial,password\nA1,"hunter22\nA2,x', 2, "quote"],
  ["PK\x03\x04", 1, "spreadsheet"],
])("%j is refused", (content, line, message) => {
  const { diagnostics } = read(content);
  expect(diagnostics).toMatchObject([
    { severity: "error", position: { line }, message: expect.stringContaining(message) },
  ]);
  expect(JSON.stringify(diagnostics)).not.toContain("hunter22");
});

test("any input gives rows or diagnostics", () => {
  const piece = fc.oneof(
    fc.constantFrom("mac", "serial", "__proto__", ",", ";", "\t", '"', "\n", "\r", "bc:24:11:00:00:01", "\0"),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30, size: "max" }), (pieces) => {
      for (const { keys } of read(`serial,${pieces.join("")}`).rows) expect(keys).not.toEqual([]);
      expect(read(pieces.join("")).diagnostics.every(({ position }) => position.line > 0)).toBe(true);
    }),
    { seed: 5, numRuns: 300 },
  );
});
