import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import { type Diagnostic, Failure, formatPath, messageOf } from "../../../schemas/diagnostic.js";
import { own } from "../../../schemas/values.js";
import { sourceOf } from "../../http/access.js";
import { Refusal } from "../../refusal.js";
import { StorageError } from "../../storage/store.js";

/** A refused request. Its message is sent, so it holds no secret. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly diagnostics: readonly Diagnostic[];
  readonly retryAfter: number | undefined;

  constructor(
    status: number,
    code: string,
    message: string,
    more: { diagnostics?: readonly Diagnostic[]; retryAfter?: number } = {},
  ) {
    super(message);
    this.status = status;
    this.code = code;
    this.diagnostics = more.diagnostics ?? [];
    this.retryAfter = more.retryAfter;
  }
}

/** Named after the first of the diagnostics. */
export function refusalOf(status: number, diagnostics: readonly Diagnostic[]): ApiError {
  const { code = "refused", path = [], message = "the request is refused" } = diagnostics[0] ?? {};
  return new ApiError(status, code, [formatPath(path), message].filter(Boolean).join(": "), { diagnostics });
}

/** Any other `Failure` is 422. */
const STATUS_OF_FAILURE: Record<string, number> = {
  "unknown-machine": 404,
  "unknown-token": 404,
  "unknown-target": 404,
  "token-exists": 409,
};

/** Text that we did not write stays out: it can quote the request. */
function toApiError(thrown: unknown): ApiError {
  if (thrown instanceof ApiError) return thrown;
  if (thrown instanceof StorageError)
    return new ApiError(503, "unavailable", "the database is unavailable: try again", { retryAfter: 2 });
  if (thrown instanceof Refusal)
    return new ApiError(thrown.status, thrown.kind, thrown.message, { diagnostics: thrown.diagnostics });
  if (thrown instanceof Failure)
    return refusalOf(own(STATUS_OF_FAILURE, thrown.diagnostics[0]?.code ?? "") ?? 422, thrown.diagnostics);
  const { statusCode = 500 } = thrown as FastifyError;
  if (statusCode === 413) return new ApiError(413, "too-large", "the body is over the limit of 1 MiB");
  if (statusCode === 415) return new ApiError(415, "not-json", "send the body with Content-Type: application/json");
  if (statusCode < 500) return new ApiError(400, "bad-request", "the body is not valid JSON");
  return new ApiError(500, "server-failed", "the server failed; its log has the cause");
}

export function errorHandler(log: Logger): (thrown: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (thrown, request, reply) => {
    const { status, code, message, diagnostics, retryAfter } = toApiError(thrown);
    const entry = { route: request.routeOptions.url, source: sourceOf(request), status };
    if (status >= 500) log.error({ ...entry, cause: messageOf(thrown) }, "request failed");
    // Every visit begins with a request that has no login yet.
    else if (code !== "no-login") log.warn({ ...entry, reason: code }, "request refused");
    if (status === 401) reply.header("www-authenticate", "Bearer");
    if (retryAfter) reply.header("retry-after", retryAfter);
    reply.code(status).send({ code, message, diagnostics });
  };
}
