/** Keys and list positions from the top of a document, such as `["disk-setup", "disk-list", 0]`. */
export type KeyPath = readonly (string | number)[];

/** One finding about an input. No field ever quotes a secret. */
export interface Diagnostic {
  severity: "error" | "warning";
  /** Kebab-case, and stable across releases: scripts may match on it. */
  code: string;
  path: KeyPath;
  message: string;
  /** What to change. */
  hint?: string;
  file?: string;
  /** Both count from 1. Generated documents have no position. */
  position?: { line: number; column: number };
}

export function error(code: string, path: KeyPath, message: string, hint?: string): Diagnostic {
  return { severity: "error", code, path, message, ...(hint ? { hint } : {}) };
}

export function warning(code: string, path: KeyPath, message: string, hint?: string): Diagnostic {
  return { ...error(code, path, message, hint), severity: "warning" };
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === "error");
}

/** Names `file` in every diagnostic that names none yet. */
export function inFile(file: string, diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics.map((diagnostic) => ({ file, ...diagnostic }));
}

/** Escapes control characters, so that text from a file or a machine cannot drive a terminal or add a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

export function formatPath(path: KeyPath): string {
  return path.map((key, index) => (typeof key === "number" ? `[${key}]` : index ? `.${key}` : key)).join("");
}

/** `FILE:LINE:COLUMN: SEVERITY: PATH: MESSAGE [CODE]`, with the hint on a second line. */
export function formatDiagnostic({ severity, code, path, message, hint, file, position }: Diagnostic): string {
  const place = [file, position?.line, position?.column].filter(Boolean).join(":");
  const summary = printable(`${[place, severity, formatPath(path), message].filter(Boolean).join(": ")} [${code}]`);
  return hint ? `${summary}\n  fix: ${printable(hint)}` : summary;
}

/** A failure that the user can mend. Commands print its diagnostics, with no stack trace, and exit 1. */
export class Failure extends Error {
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[], options?: ErrorOptions) {
    super(diagnostics.map(formatDiagnostic).join("\n"), options);
    this.name = "Failure";
    this.diagnostics = diagnostics;
  }
}

/** A failure with one cause and no key path. */
export function failure(code: string, message: string, hint?: string, file?: string): Failure {
  return new Failure([{ ...error(code, [], message, hint), ...(file ? { file } : {}) }]);
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
