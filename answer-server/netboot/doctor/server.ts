// Tries the certificate and the reply of an answer server, and changes nothing on it.
import type { Advertisement } from "../../../fetch-answer/discovery/advertisement.js";
import { asFailure } from "../../../fetch-answer/files.js";
import { type HttpReply, sendRequest } from "../../../fetch-answer/http/client.js";
import { displayUrl, parseHttpUrl } from "../../../fetch-answer/http/url.js";
import { type Diagnostic, error, failure, warning } from "../../../schemas/diagnostic.js";
import { FINGERPRINT_HINT, isFingerprint } from "../../../schemas/fingerprint.js";
import type { SystemInfo } from "../../../schemas/system-info.js";
import { at, textAt } from "../../redfish/resource.js";
import type { Report } from "./report.js";

const TIMEOUT_MS = 15_000;
const ANSWER_PATH = /\/answer(\/[^/]+)?\/?$/;
const LONGEST_REASON = 500;

export interface Question {
  info: SystemInfo;
  /** The admin named the machine. Otherwise it is the one that `doctor` runs on, which no site need claim. */
  isMeant: boolean;
  token: string | undefined;
}

function describeCertificate({ fingerprint }: HttpReply, pin: string | undefined, report: Report): void {
  if (fingerprint)
    report.findings.push({
      step: "certificate",
      message: `${fingerprint} ${pin ? "matches the pin" : "is trusted by this machine"}`,
    });
  else
    report.diagnostics.push(
      warning("plain-http", [], "answers, with their passwords, travel unencrypted", "serve them over TLS"),
    );
}

function judgeRefusal({ status, body }: HttpReply, hasToken: boolean): Diagnostic {
  const message = `the server refuses with ${status}: ${body.toString().trim().slice(0, LONGEST_REASON)}`;
  if (status === 401 && !hasToken)
    return warning(
      "token-required",
      [],
      "the server wants a token, and the URL has none",
      "pass --token to try the one that your ISOs carry, or set `announce-token = true` under [discovery]",
    );
  return error("refused", [], message, status === 403 ? "add this network to `allow` under [access]" : undefined);
}

function judgePreview({ body }: HttpReply, { isMeant }: Question, report: Report): void {
  const preview: unknown = JSON.parse(body.toString());
  const machine = isMeant ? "the machine" : "an installer on this machine";
  if (at(preview, "status") === 200) {
    report.findings.push({ step: "server", message: `${machine} would be installed, by ${textAt(preview, "rule")}` });
    return;
  }
  const message = `${machine} would be refused with ${Number(at(preview, "status"))}: ${textAt(preview, "reason")?.slice(0, LONGEST_REASON)}`;
  if (isMeant || at(preview, "status") === 422)
    report.diagnostics.push(
      (isMeant ? error : warning)("refused", [], message, "see `answerback render` on the server"),
    );
  else report.findings.push({ step: "server", message });
}

async function ask(
  { url: text, fingerprint, source }: Advertisement,
  question: Question,
  report: Report,
): Promise<void> {
  const url = parseHttpUrl(text.trim(), source);
  if (fingerprint !== undefined && !isFingerprint(fingerprint))
    throw failure(
      "invalid-fingerprint",
      `the fingerprint from ${source} is not one that an installer can read`,
      FINGERPRINT_HINT,
    );
  const shared = { fingerprint, timeoutMs: TIMEOUT_MS, followRedirects: false };
  const greeting = await sendRequest({ ...shared, url, method: "GET" });
  describeCertificate(greeting, fingerprint, report);
  if (!greeting.headers["answerback-server"]) {
    const message = `${displayUrl(url)} replies ${greeting.status} to a GET, but is no Answerback server: it was not asked for an answer, which could change its state`;
    report.diagnostics.push(warning("other-server", [], message));
    return;
  }
  if (!ANSWER_PATH.test(url.pathname) || greeting.status !== 200)
    throw failure(
      "wrong-path",
      `${url.origin} is an Answerback server, but the URL from ${source} is not that of its answers`,
      "end it in /answer or /answer/TOKEN",
    );

  const previewUrl = new URL(url);
  previewUrl.pathname = url.pathname.replace(ANSWER_PATH, "/preview$1");
  const reply = await sendRequest({
    ...shared,
    url: previewUrl,
    method: "POST",
    headers: { "Content-Type": "application/json; charset=utf-8" },
    credentials: question.token ? { Authorization: `Bearer ${question.token}` } : undefined,
    body: JSON.stringify(question.info),
  });
  if (reply.status === 200) judgePreview(reply, question, report);
  else report.diagnostics.push(judgeRefusal(reply, Boolean(question.token ?? ANSWER_PATH.exec(url.pathname)?.[1])));
}

export function tryServer(advertisement: Advertisement, question: Question, report: Report): Promise<void> {
  return ask(advertisement, question, report).catch(
    (thrown) => void report.diagnostics.push(...asFailure(thrown).diagnostics),
  );
}
