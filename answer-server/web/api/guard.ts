// Who may call the API. One hook guards every route, so a new route is closed unless it says otherwise.
import type { FastifyReply, FastifyRequest } from "fastify";
import { createFailureLimit } from "../../access/failure-limit.js";
import { bearerToken } from "../../access/tokens.js";
import { sourceOf } from "../../http/access.js";
import type { Services } from "../../services.js";
import { readSessionUser, type UserRole } from "../../storage/accounts.js";
import type { Actor } from "../../storage/audit.js";
import { sessionHash } from "../accounts/sign-in.js";
import { ApiError } from "./errors.js";

const CSRF_HEADER = "x-csrf-token";
const CSRF = "csrf";
const PLAIN_COOKIE = "answerback-session";
/** With this prefix, a browser takes the cookie only over TLS and only from this very host. */
export const SECURE_COOKIE = `__Host-${PLAIN_COOKIE}`;
const BAD_TOKENS_PER_MINUTE = 20;

export type Access = "anyone" | UserRole;

export interface Caller extends Actor {
  role: UserRole;
  /** The hash of the session. Absent for a token. */
  session?: string;
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** The least that may call the route. By default `read-only` for GET, and `admin` for all else. */
    access?: Access;
  }
  interface FastifyRequest {
    /** Set on every route of the API but the sign-in. */
    caller: Caller;
  }
}

function onlyReads(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

export function accessOf(method: string, config: { access?: Access } | undefined): Access {
  return config?.access ?? (onlyReads(method) ? "read-only" : "admin");
}

export function csrfToken({ signer }: Services, session: string): string {
  return signer.sign(CSRF, session);
}

/** A `seconds` of 0 removes it. */
export function setSessionCookie(reply: FastifyReply, services: Services, value: string, seconds: number): void {
  // Behind a proxy that ends TLS, only the browser's Origin tells of it.
  const secure = Boolean(services.certificate || reply.request.headers.origin?.startsWith("https:"));
  const attributes = { path: "/", httpOnly: true, sameSite: "strict", secure, maxAge: seconds } as const;
  reply.setCookie(secure ? SECURE_COOKIE : PLAIN_COOKIE, value, attributes);
}

async function callerBySession(request: FastifyRequest, services: Services): Promise<Caller> {
  const { cookies, headers, method } = request;
  const secret = cookies[SECURE_COOKIE] ?? (services.certificate ? undefined : cookies[PLAIN_COOKIE]);
  const session = sessionHash(secret ?? "");
  const user = secret && (await readSessionUser(services.store.db, session, Date.now()));
  if (!user)
    throw new ApiError(401, "no-login", "sign in, or send a token from `answerback token create NAME --role admin`");
  if (!onlyReads(method) && !services.signer.verify(CSRF, session, String(headers[CSRF_HEADER])))
    throw new ApiError(403, "csrf", "the X-CSRF-Token header is missing or of another session: reload the page");
  return { actor: user.name, via: "console", source: sourceOf(request), role: user.role, session };
}

/** Runs before a body is read. */
export function createGuard(services: Services): (request: FastifyRequest) => Promise<void> {
  const failures = createFailureLimit(BAD_TOKENS_PER_MINUTE);

  async function callerByToken(presented: string, source: string): Promise<Caller> {
    const token = await services.verifyToken(presented);
    if (typeof token === "object" && token.role !== "installer")
      return { actor: token.name, via: "token", source, role: token.role };
    const messages = { invalid: "the token is unknown or revoked", expired: "the token has expired" };
    const message = typeof token === "string" ? messages[token] : "an installer's token opens nothing here";
    throw failures.fail(source)
      ? new ApiError(429, "too-many", `too many failed attempts from this address: ${message}`, { retryAfter: 60 })
      : new ApiError(401, "bad-token", message);
  }

  return async (request) => {
    const { headers, method } = request;
    // The sign-in has no CSRF token yet, and SameSite does not tell neighbouring hosts apart.
    if (!onlyReads(method) && (headers["sec-fetch-site"] ?? "same-origin") !== "same-origin")
      throw new ApiError(403, "csrf", "the request comes from another site's page");
    const access = accessOf(method, request.routeOptions.config);
    if (access === "anyone") return;
    const token = bearerToken(headers.authorization);
    request.caller = await (token ? callerByToken(token, sourceOf(request)) : callerBySession(request, services));
    if (access === "admin" && request.caller.role !== "admin")
      throw new ApiError(403, "read-only", "this needs the role admin");
  };
}
