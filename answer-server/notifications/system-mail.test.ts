import { expect, test } from "vitest";
import { originOf, readMail } from "./system-mail.js";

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
  ["no header", "disk is full\n", { subject: "(no subject)", text: "disk is full" }],
])("reads a mail with %s", async (_, raw, expected) => {
  expect(await readMail(bytes(raw))).toMatchObject(expected);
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
