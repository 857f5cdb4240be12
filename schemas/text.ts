export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export interface DecodedText {
  /** Without a byte-order mark; line ends are untouched. */
  text: string;
  /** `windows-1252` is a guess, made for bytes that are no valid UTF-8: callers refuse it or warn. */
  encoding: Encoding;
}

function markedEncoding([first, second]: Uint8Array): Encoding {
  // With no mark, UTF-16 shows by the zero half of the first character, which is ASCII in all our formats.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** Decodes a text file as editors and spreadsheets save it. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const encoding = markedEncoding(bytes);
  try {
    return { text: new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes), encoding };
  } catch {
    // Streaming avoids a fast path on which some Node.js versions read this code page as Latin-1.
    return { text: new TextDecoder("windows-1252").decode(bytes, { stream: true }), encoding: "windows-1252" };
  }
}
