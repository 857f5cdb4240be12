import { type Diagnostic, formatDiagnostic } from "../schemas/diagnostic.js";

const STATUS = {
  "bad-request": 400,
  "bad-token": 401,
  forbidden: 403,
  unclaimed: 404,
  "not-found": 404,
  installed: 409,
  "too-large": 413,
  "no-valid-answer": 422,
  "hardware-wanted": 428,
  "too-many": 429,
  unavailable: 503,
} as const;

/** Why a machine gets no answer. Its message is sent to that machine, so it holds no secret. */
export class Refusal extends Error {
  readonly kind: keyof typeof STATUS;
  readonly status: number;
  readonly diagnostics: readonly Diagnostic[];

  constructor(kind: keyof typeof STATUS, message: string, diagnostics: readonly Diagnostic[] = []) {
    super(message);
    this.kind = kind;
    this.status = STATUS[kind];
    this.diagnostics = diagnostics;
  }
}

const SHOWN_ERRORS = 3;

export function noValidAnswer(diagnostics: readonly Diagnostic[]): Refusal {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  const shown = errors.slice(0, SHOWN_ERRORS).map((diagnostic) => formatDiagnostic(diagnostic).replace(/\n\s*/, " "));
  const more = errors.length > SHOWN_ERRORS ? ` (and ${errors.length - SHOWN_ERRORS} more)` : "";
  return new Refusal("no-valid-answer", `no valid answer can be made: ${shown.join("; ")}${more}`, diagnostics);
}
