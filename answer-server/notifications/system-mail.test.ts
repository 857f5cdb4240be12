import { expect, test } from "vitest";
import { extractMail, originOf, readMail } from "./system-mail.js";

const bytes = (text) => Buffer.from(text, "latin1");
const HTML = "Content-Type: text/html; charset=windows-1252\n\n<style>p{}</style><p>Disk <b>full</b>: 5 \x80</p>\n";
const MIXED = "Content-Type: multipart/mixed; boundary=b\n\n--b\n";

test.each([
  ["plain text", "Subject: a\r\n b\r\n\r\nhello\r\n", { subject: "a b", text: "hello" }],
  ["HTML alone", `Subject: s\n${HTML}`, { text: "Disk full: 5 €" }],
  [
    "HTML beside a file",
    `${MIXED}${HTML}--b\nContent-Type: application/zip\n\nPK\n--b--\n`,
    { text: "Disk full: 5 €" },
  ],
  [
    "KOI8-R",
    "Subject: =?koi8-r?B?xMnTyw==?=\nContent-Type: text/plain; charset=koi8-r\nContent-Transfer-Encoding: quoted-printable\n\n=C4=C9=D3=CB\n",
    { subject: "диск", text: "диск" },
  ],
  ["ISO-2022-JP", "Content-Type: text/plain; charset=iso-2022-jp\n\n\x1b$BF|K\\\x1b(B\n", { text: "日本" }],
  ["a line end in the subject", "Subject: =?utf-8?Q?a=0D=0ABcc:_b?=\n\n", { subject: "a Bcc: b", text: "(no text)" }],
  ["an undeclared code page", "Subject: Gr\xf6\xdfe\n\n5 \x80\n", { subject: "Größe", text: "5 €" }],
  ["a byte-order mark", "\xef\xbb\xbfSubject: s\n\nt\n", { subject: "s", text: "t" }],
  ["UTF-16", Buffer.from("\ufeffSubject: ü\n\nt\n", "utf16le").toString("latin1"), { subject: "ü", text: "t" }],
  ["CR as line end", "Subject: s\r\rt\r", { subject: "s", text: "t" }],
  ["no empty line", "Subject: s\ndisk is full\n", { subject: "s", text: "disk is full" }],
  ["a first line like a header", "Error: disk is full\n", { text: "Error: disk is full" }],
  ["too many parts", MIXED + "\nx\n--b\n".repeat(1100), { text: expect.stringContaining("unreadable mail") }],
  ["no header", "disk is full\n", { subject: "(no subject)", text: "disk is full" }],
])("reads a mail with %s", async (_, raw, expected) => {
  expect(await readMail(extractMail(bytes(raw)))).toMatchObject(expected);
});

test.each([
  ["Subject: cron\nAuto-Submitted: auto-generated\n\nhello\n", "other"],
  ["Received: by x\r\nx-loop: Answerback\r\n\r\nhello\r\n", "own"],
  ["Return-Path: <>\n\nundeliverable\n", "echo"],
  ["Auto-Submitted: auto-replied\n\naway\n", "echo"],
  ["Subject: failure notice\n\nthe mail was:\nX-Loop: answerback\n", "echo"],
])("the origin of %j is %s", (raw, origin) => {
  expect(originOf(bytes(raw))).toBe(origin);
});
