// One request for the answer: upstream's protocol, and what an Answerback server adds to it.

import { type Diagnostic, failure } from "../../schemas/diagnostic.js";
import { supports } from "../../schemas/releases.js";
import { REQUEST_SCHEMA, type SystemInfo } from "../../schemas/system-info.js";
import { VERSION } from "../../schemas/version.js";
import { asFailure } from "../files.js";
import { DEFAULT_TIMEOUT_MS, type HttpReply, type HttpRequest, NetworkFailure, sendRequest } from "../http/client.js";
import { displayUrl, secretsIn } from "../http/url.js";
import { readFact } from "../probe/system.js";
import { probeSystemInfo } from "../probe/system-info.js";
import { keepTrying, NotYet, startDeadline, timeFor } from "../retry.js";
import type { Endpoint } from "./endpoint.js";
import type { FetchContext, FetchedAnswer } from "./fetched.js";
import { isOurServer, refusalOf } from "./refusal.js";

const HEADERS = {
  "Content-Type": "application/json; charset=utf-8",
  Accept: "application/json, application/toml;q=0.5",
  "User-Agent": `answerback-fetch/${VERSION}`,
};
const PRECONDITION_REQUIRED = 428;
const REPORT_SECONDS = 20;
const MAX_REPORTED = 50;

async function post(request: Omit<HttpRequest, "method" | "body">, body: unknown): Promise<HttpReply> {
  try {
    return await sendRequest({ ...request, method: "POST", headers: HEADERS, body: JSON.stringify(body) });
  } catch (thrown) {
    throw thrown instanceof NetworkFailure ? new NotYet(thrown.diagnostics) : thrown;
  }
}

export function checkToken(token: string): void {
  if (!/^[\x20-\x7e]*$/.test(token))
    throw failure(
      "invalid-token",
      "the token has a line break or a character outside ASCII",
      "copy it again, as NAME:SECRET",
    );
}

/** The body that the stock fetcher of this release sends. */
async function requestBody({ installer }: FetchContext): Promise<SystemInfo> {
  // Only root can read serial numbers. An admin who tries the agent out as a plain user goes without them.
  const system = await probeSystemInfo({}, installer ? undefined : readFact);
  return installer && !supports(installer.release, "request-schema") ? system : { $schema: REQUEST_SCHEMA, ...system };
}

/** Only to the origin that gave the answer, under the same pin. */
function reporter(
  reply: HttpReply,
  { fingerprint }: Endpoint,
  system: SystemInfo,
  { log }: FetchContext,
): FetchedAnswer["reportFailure"] {
  const path = reply.headers["answerback-report"];
  if (!isOurServer(reply) || typeof path !== "string" || !path.startsWith("/")) return undefined;
  const url = new URL(reply.url.origin + path);
  return async (diagnostics: readonly Diagnostic[]) => {
    const deadline = startDeadline(REPORT_SECONDS);
    const errorsFirst = diagnostics.toSorted((a, b) => a.severity.localeCompare(b.severity));
    const body = { ok: false, diagnostics: errorsFirst.slice(0, MAX_REPORTED) };
    const attempt = async (): Promise<void> => {
      const receipt = await post({ url, fingerprint, timeoutMs: timeFor(deadline, DEFAULT_TIMEOUT_MS) }, body);
      if (receipt.status >= 300) throw refusalOf(receipt, system, secretsIn(url));
    };
    await keepTrying(attempt, deadline, log).then(
      () => log.info(`reported the failure to ${url.origin}`),
      (thrown) => log.warn(`cannot report the failure: ${asFailure(thrown).diagnostics[0]?.message}`),
    );
  };
}

/** Throws `NotYet` where another attempt may succeed. */
export async function requestAnswer(
  endpoint: Endpoint,
  token: string | undefined,
  context: FetchContext,
): Promise<FetchedAnswer> {
  const { url, fingerprint } = endpoint;
  const credentials = token ? { Authorization: `Bearer ${token}` } : undefined;
  const ask = (body: unknown): Promise<HttpReply> =>
    post({ url, fingerprint, credentials, timeoutMs: timeFor(context.deadline, DEFAULT_TIMEOUT_MS) }, body);
  const system = await requestBody(context);
  let reply = await ask(system);
  // Other servers may refuse a field that they do not know, so the hardware is sent only when asked for.
  if (reply.status === PRECONDITION_REQUIRED && isOurServer(reply) && reply.headers["answerback-want"] === "hardware")
    reply = await ask({ ...system, hardware: (await context.installer?.hardware()) ?? null });
  if (reply.status !== 200 && reply.status !== 201)
    throw refusalOf(reply, system, [...(token ? [token, token.slice(token.indexOf(":") + 1)] : []), ...secretsIn(url)]);
  return {
    bytes: reply.body,
    origin: displayUrl(reply.url),
    reportFailure: reporter(reply, endpoint, system, context),
  };
}
