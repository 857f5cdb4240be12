import MimeNode from "nodemailer/lib/mime-node";
import type { MailParties } from "../config/mail-targets.js";
import type { Message, Notification } from "../model.js";
import { LOOP_HEADER, splitMail } from "../system-mail.js";
import { percentEncode } from "../templates/request.js";

const CONTENT_HEADER = /^(content-type|content-transfer-encoding|mime-version):/i;

/** RFC 2231's continuation form alone, as gateways refuse a second, plain name. No line parts a character. */
function attachmentDisposition(fileName: string): string {
  const pieces = ["UTF-8''"];
  for (const character of fileName) {
    const encoded = percentEncode(character, /[^\w!#$+.^`|~-]+/g);
    const last = pieces.pop() ?? "";
    pieces.push(...(last.length + encoded.length > 56 ? [last, encoded] : [last + encoded]));
  }
  return ["attachment", ...pieces.map((piece, index) => `filename*${index}*=${piece}`)].join(";\r\n\t");
}

function attachReport(mail: MimeNode, report: unknown, host = "machine"): void {
  const name = `${host.replace(/[^\p{L}\p{N} ._-]/gu, "_").slice(0, 100)}-report.json`;
  mail
    .createChild("application/json", { filename: name })
    .setHeader("Content-Disposition", { prepared: true, value: attachmentDisposition(name) })
    .setHeader("Content-Transfer-Encoding", "base64")
    .setContent(`${JSON.stringify(report, null, 2)}\n`);
}

function addressed(mail: MimeNode, parties: MailParties, { id, at }: Notification, subject: string): MimeNode {
  const [loopName = "", loopValue = ""] = LOOP_HEADER.split(": ");
  return mail
    .setHeader("From", { name: parties.author, address: parties.from })
    .setHeader(
      "To",
      parties.recipients.map((address) => ({ name: "", address })),
    )
    .setHeader("Subject", subject)
    .setHeader("Date", new Date(at))
    .setHeader("Message-ID", `<${id}@${parties.from.split("@")[1] ?? "localhost"}>`)
    .setHeader("Auto-Submitted", "auto-generated")
    .setHeader(loopName, loopValue);
}

/** A relay may refuse a sender that the account does not own, so a forwarded body gets our own headers. */
function readdress(raw: Buffer, head: MimeNode): Buffer {
  const { headers, body } = splitMail(raw);
  const own = splitMail(Buffer.from(`${head.buildHeaders()}\r\n\r\n`)).headers;
  const lines = [
    ...own.filter((line) => !CONTENT_HEADER.test(line)),
    ...headers.filter((line) => CONTENT_HEADER.test(line)),
  ];
  return Buffer.concat([Buffer.from(`${lines.map((line) => line.trimEnd()).join("\r\n")}\r\n\r\n`, "latin1"), body]);
}

export async function composeMail(
  parties: MailParties,
  notification: Notification,
  { subject, text, html }: Message & { html?: string },
  newline: "unix" | "windows",
): Promise<Buffer> {
  const { content, fields } = notification;
  if (content.kind === "mail") return readdress(content.raw, addressed(new MimeNode(), parties, notification, subject));
  const attaches = content.report !== undefined;
  const mail = new MimeNode(attaches ? "multipart/mixed" : "multipart/alternative", { newline });
  const words = attaches ? mail.createChild("multipart/alternative") : mail;
  words.createChild("text/plain; charset=utf-8").setContent(text);
  words.createChild("text/html; charset=utf-8").setContent(html ?? "");
  if (attaches) attachReport(mail, content.report, fields.hostname);
  return addressed(mail, parties, notification, subject).build();
}

/** The mail as it came, below one more header. */
export function markForwarded(raw: Buffer): Buffer {
  const { headers } = splitMail(raw);
  const lineEnd = headers[0]?.endsWith("\r\n") ? "\r\n" : "\n";
  return Buffer.concat([Buffer.from(LOOP_HEADER + lineEnd.repeat(headers.length > 0 ? 1 : 2)), raw]);
}
