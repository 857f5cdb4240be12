// An HTTP client that can pin a certificate. Each request has a connection of its own.
import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as startRequest } from "node:http";
import { unescape as decodePercent } from "node:querystring";
import { error, Failure, failure, messageOf } from "../../schemas/diagnostic.js";
import { errorCode, MIB } from "../files.js";
import { openConnection } from "./connect.js";
import { displayUrl, parseHttpUrl } from "./url.js";

export interface HttpRequest {
  url: URL;
  method: string;
  headers?: Record<string, string> | undefined;
  /** Headers with secrets, such as `Authorization`. They follow a redirect only within one HTTPS origin. */
  credentials?: Record<string, string> | undefined;
  body?: string | undefined;
  /** SHA-256 of the server's certificate, in hex with or without colons. Without it, the system's roots apply. */
  fingerprint?: string | undefined;
  /** For the whole exchange, redirects included; 60 s by default. */
  timeoutMs?: number | undefined;
  /** With `false`, a redirect is the reply. For a request whose body is a secret, or that must not become a GET. */
  followRedirects?: boolean | undefined;
  /** The largest reply, in bytes; 1 MiB by default. */
  limit?: number | undefined;
}

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** Who replied, after redirects. */
  url: URL;
  /** Of the certificate that was presented, in upper case with colons. */
  fingerprint?: string | undefined;
}

/** No whole reply arrived. Unlike other failures of this client, trying again may help. */
export class NetworkFailure extends Failure {}

export const DEFAULT_TIMEOUT_MS = 60_000;
const CONNECT_TIMEOUT_MS = 15_000;
const MAX_REDIRECTS = 5;
const REDIRECTS_TO_GET = [301, 302, 303];
const REDIRECTS = [...REDIRECTS_TO_GET, 307, 308];

const CHECK_ROUTE = "check the cable, the address of this machine and its route to the server";
const NETWORK_ERRORS: Record<string, [cause: string, fix: string]> = {
  ECONNREFUSED: ["connection refused", "check that the server runs and listens on this port"],
  ECONNRESET: [
    "the connection was closed before a whole reply",
    "check the server's log, and whether it expects https://",
  ],
  ENETUNREACH: ["the network is unreachable", CHECK_ROUTE],
  EHOSTUNREACH: ["the host is unreachable", CHECK_ROUTE],
  ETIMEDOUT: ["no reply in time", "check that the server runs and that no firewall drops the traffic"],
  ENOTFOUND: ["the name is not known to DNS", "check the name, or use an address"],
  EAI_AGAIN: ["DNS gave no answer for the name", "check /etc/resolv.conf, or use an address"],
  ERR_SSL_WRONG_VERSION_NUMBER: ["the server does not speak TLS", "check the port, or use http://"],
};

function networkFailure(thrown: unknown, url: URL): NetworkFailure {
  const known = NETWORK_ERRORS[errorCode(thrown) ?? ""];
  const [cause, fix] = known ?? [messageOf(thrown).trim() || errorCode(thrown), undefined];
  return new NetworkFailure([error("network-error", [], `${displayUrl(url)}: ${cause}`, fix)], { cause: thrown });
}

async function readBody(reply: IncomingMessage, { url, method, limit = MIB }: HttpRequest): Promise<Buffer> {
  const tooLarge = (): Failure =>
    failure(
      "reply-too-large",
      `the reply of ${displayUrl(url)} is over the limit of ${limit / MIB} MiB`,
      "check the URL",
    );
  if (method !== "HEAD" && Number(reply.headers["content-length"]) > limit) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function exchange(request: HttpRequest, endsAt: number): Promise<HttpReply> {
  const { url, method, body, fingerprint: pin } = request;
  if (pin !== undefined && url.protocol !== "https:") {
    throw failure(
      "pin-without-tls",
      `a fingerprint is pinned, but ${displayUrl(url)} is plain HTTP, which has no certificate; nothing was sent there`,
      "use an https:// URL, or remove the fingerprint",
    );
  }
  const controller = new AbortController();
  const abortIn = (delay: number): NodeJS.Timeout =>
    setTimeout(
      () => controller.abort(Object.assign(new Error("timed out"), { code: "ETIMEDOUT" })),
      Math.max(delay, 1),
    );
  const timers = [abortIn(CONNECT_TIMEOUT_MS), abortIn(endsAt - performance.now())];
  try {
    const { socket, fingerprint } = await openConnection(url, pin, controller.signal);
    clearTimeout(timers[0]);
    const outgoing = startRequest({
      createConnection: () => socket,
      method,
      path: url.pathname + url.search,
      headers: {
        Host: url.host,
        ...request.headers,
        ...request.credentials,
        ...(body === undefined ? {} : { "Content-Length": Buffer.byteLength(body) }),
      },
    });
    // A reply that switches protocols closes the request without a `response` or an `error`.
    outgoing.on("error", () => {}).on("close", () => outgoing.emit("error", new Error("the reply is not HTTP")));
    const [reply]: IncomingMessage[] = await once(outgoing.end(body), "response");
    if (!reply?.statusCode) throw new Error("the reply is not HTTP");
    const replyBody = await readBody(reply, request);
    // A body that ends with its connection looks whole when the timeout cuts it.
    controller.signal.throwIfAborted();
    return { status: reply.statusCode, headers: reply.headers, body: replyBody, url, fingerprint };
  } catch (thrown) {
    throw thrown instanceof Failure ? thrown : networkFailure(controller.signal.reason ?? thrown, url);
  } finally {
    for (const timer of timers) clearTimeout(timer);
    controller.abort();
  }
}

/** The pin holds for every hop. Credentials, once dropped, stay dropped. */
function redirected(request: HttpRequest, status: number, location: string): HttpRequest {
  const url = parseHttpUrl(location, `the redirect from ${displayUrl(request.url)}`, request.url);
  const keepsCredentials = url.protocol === "https:" && url.origin === request.url.origin;
  const next = { ...request, url, credentials: keepsCredentials ? request.credentials : undefined };
  if (!REDIRECTS_TO_GET.includes(status) || request.method === "HEAD") return next;
  const headers = Object.entries(request.headers ?? {}).filter(([name]) => name.toLowerCase() !== "content-type");
  return { ...next, method: "GET", body: undefined, headers: Object.fromEntries(headers) };
}

function withLogin(request: HttpRequest): HttpRequest {
  const { username, password } = request.url;
  if (!username && !password) return request;
  const login = Buffer.from(decodePercent(`${username}:${password}`)).toString("base64");
  return { ...request, credentials: { Authorization: `Basic ${login}`, ...request.credentials } };
}

/** Resolves with a reply of any status. Rejects with a `NetworkFailure`, or with a `Failure` that is final. */
export async function sendRequest(first: HttpRequest): Promise<HttpReply> {
  const endsAt = performance.now() + (first.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  let request = withLogin(first);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const reply = await exchange(request, endsAt);
    if (first.followRedirects === false || !REDIRECTS.includes(reply.status) || !reply.headers.location) return reply;
    request = redirected(request, reply.status, reply.headers.location);
  }
  throw failure(
    "too-many-redirects",
    `${displayUrl(first.url)} redirects more than ${MAX_REDIRECTS} times`,
    "use the final URL",
  );
}
