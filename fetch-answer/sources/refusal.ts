// What a reply that is not an answer means.
import { error, type Failure, failure } from "../../schemas/diagnostic.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import type { HttpReply } from "../http/client.js";
import { displayUrl } from "../http/url.js";
import { NotYet } from "../retry.js";

const MAX_REASON_LENGTH = 1000;
const SHORTEST_SECRET = 4;
const CHECK_TOKEN = "check the token; it does not follow a redirect to another origin or to plain HTTP";
const HINTS: Record<number, string> = {
  401: CHECK_TOKEN,
  403: "check the token, and that the server admits this machine's address",
  404: "check the URL's path, and that the server has an answer for this machine",
  405: "the URL must take a POST; a redirect by 301, 302 or 303 turns that into a GET",
};

export function isOurServer({ headers }: HttpReply): boolean {
  return headers["answerback-server"] !== undefined;
}

/** The server's own words on one line. Some servers quote the request, so its secrets are taken out. */
function reasonOf({ body, headers }: HttpReply, secrets: readonly string[]): string {
  let text = body.toString();
  for (const secret of secrets) if (secret.length >= SHORTEST_SECRET) text = text.replaceAll(secret, "<redacted>");
  if (headers["content-type"]?.includes("html")) text = text.replace(/<(?!redacted>)[^<>]*>/g, " ");
  text = text.replace(/\s+/g, " ").trim();
  return text.length > MAX_REASON_LENGTH ? `${text.slice(0, MAX_REASON_LENGTH)}...` : text;
}

/** `Retry-After` holds seconds or a date. The date is read against the server's clock, as ours may be years off. */
export function retryAfterMs({ headers }: Pick<HttpReply, "headers">): number {
  const value = headers["retry-after"] ?? "";
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.parse(headers.date ?? "");
  return Math.max(wait || 0, 0);
}

/** What an admin needs to find this machine in the server's list. */
function identify({ dmi, network_interfaces: nics }: SystemInfo): string {
  const serial = dmi?.system?.serial || dmi?.chassis?.serial || dmi?.baseboard?.serial || "(none)";
  return `serial ${serial}, MACs ${nics.map(({ mac, link }) => `${mac} (${link})`).join(", ") || "(none)"}`;
}

/** A `NotYet` where trying again may help. */
export function refusalOf(reply: HttpReply, system: SystemInfo, secrets: readonly string[]): Failure {
  const { status, headers, url } = reply;
  if (status === 404 && isOurServer(reply) && headers["answerback-state"] === "pending") {
    const message = `${url.origin} lists this machine as pending: ${identify(system)}`;
    const hint = "give it a profile in the web console, or with `answerback machines assign`";
    return new NotYet([error("machine-pending", [], message, hint)], retryAfterMs(reply));
  }
  const message = `${displayUrl(url)} replied ${status}: ${reasonOf(reply, secrets) || "(no reason given)"}`;
  if (status === 429 || status >= 500)
    return new NotYet([error("server-unavailable", [], message)], retryAfterMs(reply));
  return failure("refused", message, isOurServer(reply) ? undefined : HINTS[status]);
}
