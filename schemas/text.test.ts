import { expect, test } from "vitest";
import { decodeText } from "./text.js";

const TEXT = "a = 'Büro €'\r\n";

test.each([
  ["utf-8", Buffer.from(TEXT)],
  ["utf-8", Buffer.from(`\ufeff${TEXT}`)],
  ["utf-16le", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["utf-16le", Buffer.from(TEXT, "utf16le")],
  ["utf-16be", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["windows-1252", Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
])("case %#: %s", (encoding, bytes) => expect(decodeText(bytes)).toEqual({ text: TEXT, encoding }));
