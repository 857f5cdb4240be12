import type { ParsedMail } from "mailparser";
import { MIB } from "../../fetch-answer/files.js";
import { messageOf } from "../../schemas/diagnostic.js";
import type { Message } from "./model.js";
import { oneLine } from "./templates/messages.js";

export const MAX_MAIL_BYTES = 25 * MIB;

/** On every mail that we send, so that we know it when it comes back. */
export const LOOP_HEADER = "X-Loop: answerback";

/** Chat and push services refuse much less than this. */
const MAX_TEXT_LENGTH = 64 * 1024;
const MAX_SUBJECT_LENGTH = 500;

export interface MailParts {
  /** Each with its folded lines and its line end, one character a byte. */
  headers: string[];
  body: Buffer;
}

/** A mail system that pipes a mail to a program first writes a `From ` line, which is no header. */
export function withoutEnvelopeLine(raw: Buffer): Buffer {
  return raw.toString("latin1", 0, 5) === "From " ? raw.subarray(raw.indexOf("\n") + 1) : raw;
}

/** Text that starts with no header is all body. */
export function splitMail(raw: Buffer): MailParts {
  const text = raw.toString("latin1", 0, MIB);
  if (!/^[!-9;-~]+:/.test(text)) return { headers: [], body: raw };
  const gap = /\n\r?\n/.exec(text);
  const headers = text.slice(0, gap ? gap.index + 1 : undefined).split(/(?<=\n)(?![ \t])/);
  return { headers, body: raw.subarray(gap ? gap.index + gap[0].length : text.length) };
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
  const whole = splitMail(raw).headers.length > 0 ? raw : Buffer.concat([Buffer.from("\n"), raw]);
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
