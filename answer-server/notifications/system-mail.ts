import type { ParsedMail } from "mailparser";
import { MIB } from "../../fetch-answer/files.js";
import { messageOf } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import type { Message } from "./model.js";
import { oneLine } from "./templates/messages.js";

export const MAX_MAIL_BYTES = 25 * MIB;

/** On every mail that we send, so that we know it when it comes back. */
export const LOOP_HEADER = "X-Loop: answerback";

/** Chat and push services refuse much less than this. */
const MAX_TEXT_LENGTH = 64 * 1024;
const MAX_SUBJECT_LENGTH = 500;
const MAIL_HEADER = /^(subject|from|to|date|received|return-path|content-type|auto-submitted|x-loop):/i;

export interface MailParts {
  /** Each with its folded lines and its line end, one character a byte. */
  headers: string[];
  body: Buffer;
}

/**
 * The mail in what was piped in. A mail system first writes a `From ` line, which is no header; a script or an editor
 * may give UTF-16, a byte-order mark, or old line ends.
 */
export function extractMail(input: Buffer): Buffer {
  const marked = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff|\0[^\0]\0|[^\0]\0[^\0]\0)/.test(input.toString("latin1", 0, 4));
  let raw = marked ? Buffer.from(decodeText(input).text) : input;
  if (!raw.includes("\n")) raw = Buffer.from(raw.toString("latin1").replaceAll("\r", "\n"), "latin1");
  return raw.toString("latin1", 0, 5) === "From " ? raw.subarray(raw.indexOf("\n") + 1) : raw;
}

/** As for a mail system, the first line that is no header starts the body. A script's `Error: …` starts no mail. */
export function splitMail(raw: Buffer): MailParts {
  const lines = raw.toString("latin1", 0, MIB).split(/(?<=\n)(?![ \t])/);
  const end = lines.findIndex((line) => !/^[!-9;-~]+:/.test(line));
  const headers = end < 0 ? lines : lines.slice(0, end);
  if (!headers.some((header) => MAIL_HEADER.test(header))) return { headers: [], body: raw };
  const gap = /^\r?\n/.exec(lines[end] ?? "")?.[0] ?? "";
  return { headers, body: raw.subarray(headers.join("").length + gap.length) };
}

/** `own` is a mail of ours that came back. `echo` is a bounce or an automatic reply, perhaps to one of ours. */
export function originOf(raw: Buffer): "own" | "echo" | "other" {
  const { headers, body } = splitMail(raw);
  if (headers.some((header) => header.trim().toLowerCase() === LOOP_HEADER.toLowerCase())) return "own";
  const automatic = /^(return-path:\s*<>|auto-submitted:\s*auto-replied|content-type:\s*multipart\/report)/i;
  return headers.some((header) => automatic.test(header)) || body.includes(LOOP_HEADER) ? "echo" : "other";
}

async function parse(mail: Buffer | string, skipHtmlToText: boolean): Promise<ParsedMail> {
  const { simpleParser } = await import("mailparser");
  return simpleParser(mail, { skipHtmlToText, skipTextToHtml: true, skipImageLinks: true, skipTextLinks: true });
}

/** mailparser converts HTML only when that is the whole mail, not when it stands beside an attachment. */
async function htmlAsText(html: string): Promise<string> {
  const alone = `Content-Type: text/html; charset=utf-8\n\n${html.slice(0, MIB)}`;
  return (await parse(alone, false)).text ?? "";
}

export async function readMail(raw: Buffer): Promise<Message> {
  const { headers, body } = splitMail(raw);
  const joined = Buffer.concat([Buffer.from(`${headers.join("")}\n`, "latin1"), body]);
  // Cron jobs write in their locale's encoding and often declare none, which mailparser would take for UTF-8.
  const declared = headers.some((header) => /^content-type:.*(charset|multipart|message)/is.test(header));
  const whole = declared ? joined : decodeText(joined).text;
  // A mail past the parser's limits, such as one of thousands of parts, is still worth a word.
  const mail = await parse(whole, true).catch((thrown) => ({
    subject: "",
    html: "",
    text: `(unreadable mail: ${messageOf(thrown)})`,
  }));
  const text = mail.text?.trim() ? mail.text : await htmlAsText(mail.html || "");
  return {
    subject: oneLine(mail.subject ?? "").slice(0, MAX_SUBJECT_LENGTH) || "(no subject)",
    text: text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text.trim() || "(no text)",
  };
}
