import { unescape as percentDecode } from "node:querystring";
import type { Dispatcher } from "undici";
import { messageOf } from "../../../schemas/diagnostic.js";
import { VERSION } from "../../../schemas/version.js";
import type { Attempt } from "./attempt.js";
import { proxyFor } from "./proxy.js";
import { SendError } from "./send-error.js";
import { systemTrust } from "./trust.js";

export interface HttpRequest {
  method: "GET" | "POST" | "PUT";
  url: string;
  headers: [name: string, value: string][];
  body: string;
}

export interface HttpReply {
  status: number;
  headers: Dispatcher.ResponseData["headers"];
  /** Its first 64 KiB. */
  text: string;
}

const TIMEOUT_SECONDS = 10;
const MAX_REPLY_BYTES = 64 * 1024;

async function dispatcherFor(proxy: URL | undefined, { secrets }: Attempt): Promise<Dispatcher> {
  const { Agent, ProxyAgent } = await import("undici");
  const tls = { secureContext: systemTrust() };
  if (!proxy) return new Agent({ connect: tls });
  const [user, password] = [percentDecode(proxy.username), percentDecode(proxy.password)];
  secrets.add(password);
  const login = user ? { token: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` } : {};
  // Proxies commonly allow a tunnel only to port 443, so plain HTTP goes without one.
  return new ProxyAgent({ uri: proxy.origin, ...login, proxyTunnel: false, requestTls: tls, proxyTls: tls });
}

/** Headers are bytes: text outside ASCII goes as UTF-8. */
function wireHeaders(headers: HttpRequest["headers"]): Record<string, string> {
  const merged = new Map<string, [string, string]>();
  for (const [name, value] of headers) {
    const earlier = merged.get(name.toLowerCase())?.[1];
    const bytes = Buffer.from(value).toString("latin1");
    merged.set(name.toLowerCase(), [name, earlier === undefined ? bytes : `${earlier}, ${bytes}`]);
  }
  if (!merged.has("user-agent")) merged.set("user-agent", ["User-Agent", `answerback/${VERSION}`]);
  return Object.fromEntries(merged.values());
}

/** With several addresses to try, Node.js reports an error of no words that holds the others. */
export function causeOf(thrown: unknown): string {
  return thrown instanceof AggregateError ? thrown.errors.map(messageOf).join("; ") : messageOf(thrown);
}

/** Follows no redirect, which would carry secrets to another host. */
export async function exchange({ method, url, headers, body }: HttpRequest, attempt: Attempt): Promise<HttpReply> {
  const target = new URL(url);
  const proxy = proxyFor(target, attempt.proxy, process.env);
  const dispatcher = await dispatcherFor(proxy, attempt);
  // Destroying, unlike a request's signal, also ends a connection that is still being made.
  const stop = (reason: string): void => void dispatcher.destroy(new Error(reason)).catch(() => {});
  const timer = setTimeout(stop, TIMEOUT_SECONDS * 1000, `no reply within ${TIMEOUT_SECONDS} s`);
  const interrupt = (): void => stop("interrupted");
  attempt.signal?.addEventListener("abort", interrupt);
  try {
    attempt.signal?.throwIfAborted();
    const reply = await dispatcher.request({
      origin: target.origin,
      path: target.pathname + target.search,
      method,
      headers: wireHeaders(headers),
      body: body || null,
    });
    return { status: reply.statusCode, headers: reply.headers, text: await readStart(reply.body) };
  } catch (thrown) {
    throw new SendError(`cannot reach ${target.origin}${proxy ? ` through ${proxy.host}` : ""}: ${causeOf(thrown)}`);
  } finally {
    clearTimeout(timer);
    attempt.signal?.removeEventListener("abort", interrupt);
    stop("done");
  }
}

async function readStart(body: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      length += chunk.length;
      if (length >= MAX_REPLY_BYTES) break;
    }
  } catch {
    // The status has told whether the request was taken. Half a body could hold half a secret, which masking misses.
    return "";
  }
  return Buffer.concat(chunks).toString("utf8", 0, MAX_REPLY_BYTES);
}

function retryAfter({ headers }: HttpReply): number {
  const value = String(headers["retry-after"] ?? "");
  return (/^[\d.]+$/.test(value) ? Math.ceil(Number(value) * 1000) : Date.parse(value) - Date.now()) || 0;
}

/** Sends a notification's request, and throws unless it was taken. */
export async function post(outgoing: HttpRequest, attempt: Attempt): Promise<void> {
  const reply = await exchange(outgoing, attempt);
  const { status, text } = reply;
  // After these three, the request has not been acted on.
  const moved = [301, 307, 308].includes(status);
  if (status < 400 && !moved) return;
  const detail = moved ? "it has moved, and redirects are not followed; use its new URL" : text.trim();
  throw new SendError(`${new URL(outgoing.url).origin} answered ${status}${detail && `: ${detail}`}`, {
    rejected: [400, 413, 414, 422, 431].includes(status),
    retryAfter: retryAfter(reply),
  });
}
