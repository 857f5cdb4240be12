import { sendRequest } from "../../../fetch-answer/http/client.js";
import { displayUrl, parseHttpUrl } from "../../../fetch-answer/http/url.js";
import { failure } from "../../../schemas/diagnostic.js";
import { FINGERPRINT_HINT, parseFingerprint } from "../../../schemas/fingerprint.js";

/** The official installer's limit for one request. */
const TIMEOUT_MS = 60_000;

/** One attempt, as the official installer makes: a POST if there is a body. Any status but 200 and 201 fails. */
export async function request(
  address: string,
  pin: string | undefined,
  body?: object,
  headers: Record<string, string> = {},
): Promise<{ body: Buffer; type: string }> {
  const url = parseHttpUrl(address, "the URL");
  const fingerprint = pin ? parseFingerprint(pin) : undefined;
  if (pin && !fingerprint) throw failure("bad-fingerprint", "the fingerprint is not 32 bytes", FINGERPRINT_HINT);
  const reply = await sendRequest({
    url,
    method: body ? "POST" : "GET",
    headers: { "user-agent": "answerback-stand-in", "content-type": "application/json; charset=utf-8", ...headers },
    body: body && JSON.stringify(body),
    // The official installer has no use for a pin over plain HTTP, and goes on.
    fingerprint: url.protocol === "https:" ? fingerprint : undefined,
    timeoutMs: TIMEOUT_MS,
  });
  if (reply.status !== 200 && reply.status !== 201) {
    throw failure(
      "refused",
      `${displayUrl(url)} replied ${reply.status}: ${reply.body.toString().trim().slice(0, 500)}`,
    );
  }
  return { body: reply.body, type: String(reply.headers["content-type"]) };
}
