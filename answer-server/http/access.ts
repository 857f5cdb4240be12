// Who may fetch answers and files: `allow`, then the token.
import type { FastifyRequest } from "fastify";
import { cidrContains, parseAddress } from "../../schemas/address.js";
import { createFailureLimit } from "../access/failure-limit.js";
import { bearerToken, type TokenInfo } from "../access/tokens.js";
import type { Origin } from "../answering/decide.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import type { Policy } from "../site/settings.js";

const FAILURES_PER_MINUTE = 20;
const HOST_HEADER = /^([A-Za-z0-9.-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(:\d{1,5})?$/;

/** The peer's address. Forwarding headers are never believed. */
export function sourceOf(request: FastifyRequest): string {
  return (request.socket.remoteAddress ?? "").replace(/^::ffff:(?=.*\.)|%.*$/g, "");
}

function isAllowed({ allow }: Policy, source: string): boolean {
  if (!allow) return true;
  const address = parseAddress(source);
  return address !== undefined && allow.some((network) => cidrContains(network, address));
}

/** The server as this client reaches it: `server.url`, or else what its request names. */
export function originOf(request: FastifyRequest, { origin, site, certificate }: Services): Origin {
  const { host = "" } = request.headers;
  if (site().settings.server?.url || !HOST_HEADER.test(host)) return origin;
  return { url: `${certificate ? "https" : "http"}://${host}`, fingerprint: certificate?.fingerprint };
}

export interface Gate {
  checkSource(request: FastifyRequest): void;
  /** Checks source and token, and returns the token if a valid one came. Throws a `Refusal`. */
  admit(request: FastifyRequest, pathToken?: string): Promise<TokenInfo | undefined>;
  /** Counts a failed attempt, and returns the refusal to throw. */
  fail(request: FastifyRequest, refusal: Refusal): Refusal;
}

/** Only failures count against the limit, so a rack behind one address is never held up, even beside a bad neighbour. */
export function createGate({ site, verifyToken }: Services): Gate {
  const failures = createFailureLimit(FAILURES_PER_MINUTE);

  function fail(request: FastifyRequest, refusal: Refusal): Refusal {
    return failures.fail(sourceOf(request))
      ? new Refusal("too-many", `too many failed attempts from this address: ${refusal.message}`)
      : refusal;
  }

  function checkSource(request: FastifyRequest): void {
    const source = sourceOf(request);
    if (!isAllowed(site().policy, source))
      throw new Refusal("forbidden", `the source address ${source} is not in \`allow\` under [access]`);
  }

  async function admit(request: FastifyRequest, pathToken?: string): Promise<TokenInfo | undefined> {
    checkSource(request);
    const presented = pathToken || bearerToken(request.headers.authorization);
    if (!presented && !site().policy.requireToken) return undefined;
    const token = presented ? await verifyToken(presented) : "missing";
    if (typeof token === "object" && token.role === "installer") return token;
    const messages = {
      missing:
        "a token is required: prepare the ISO with --answer-auth-token or, before 9.2, with the URL /answer/TOKEN",
      invalid: "the token is unknown or revoked",
      expired: "the token has expired",
    };
    throw fail(
      request,
      new Refusal(
        "bad-token",
        typeof token === "string" ? messages[token] : "the token is for the admin API, not for installers",
      ),
    );
  }

  return { checkSource, admit, fail };
}
