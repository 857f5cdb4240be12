import type { Problem } from "../api/shapes/common.js";
import type { Session } from "../api/shapes/site.js";
import { Cell, useCell } from "./cell.js";

/** Undefined until the server has told, and null before the first sign-in. */
export const session = new Cell<Session | null | undefined>(undefined);
/** The session has ended while the pages were open. They stay, so that no edit is lost. */
export const sessionEnded = new Cell(false);

export function useIsAdmin(): boolean {
  return useCell(session)?.role === "admin";
}

class RequestFailed extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.message);
    this.problem = problem;
  }
}

export function problemOf(thrown: unknown): Problem {
  if (thrown instanceof RequestFailed) return thrown.problem;
  return { code: "unreachable", message: "the server cannot be reached", diagnostics: [] };
}

/** A template whose values are escaped as parts of a URL. */
export function url(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/** Empty values are left out. */
export function withQuery(path: string, query: Record<string, string | undefined>): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** The URL is relative, so the console also works below a path of a proxy. */
export async function call<Reply>(method: string, path: string, body?: object, signal?: AbortSignal): Promise<Reply> {
  const used = session.value;
  const headers = { "x-csrf-token": used?.csrfToken ?? "", ...(body && { "content-type": "application/json" }) };
  const response = await fetch(`api/v1${path}`, { method, headers, body: body && JSON.stringify(body), signal });
  const reply = await response.json();
  if (response.ok) return reply;
  const problem: Problem = reply;
  if (problem.code === "no-login" && used && used === session.value) sessionEnded.value = true;
  // Another tab has signed in anew, which changed the cookie for this one too.
  if (problem.code === "csrf" && used) {
    const fresh = await call<Session>("GET", "/session");
    session.value = fresh;
    if (fresh.name === used.name && fresh.csrfToken !== used.csrfToken) return call(method, path, body, signal);
  }
  throw new RequestFailed(problem);
}
