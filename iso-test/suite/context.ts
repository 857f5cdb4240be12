import { closeSync, constants, existsSync, openSync, readSync } from "node:fs";
import { resolve } from "node:path";
import { type Diagnostic, error, type KeyPath } from "../../schemas/diagnostic.js";
import { didYouMean, quote } from "../../schemas/suggest.js";
import { fileProblem } from "../folders.js";
import { findProgram } from "../tools.js";
import { type Script, variableName } from "./suite.js";

const NAME = /^[A-Za-z0-9][\w-]{0,62}$/;
const DEFAULT_HOOK_TIMEOUT = 600;

function firstLine(path: string): string {
  const [descriptor, head] = [openSync(path, "r"), Buffer.alloc(256)];
  try {
    return head.toString("latin1", 0, readSync(descriptor, head)).split("\n")[0] ?? "";
  } finally {
    closeSync(descriptor);
  }
}

/** The kernel blames such a script on a missing file, or hands it to the wrong shell. */
function savedOnWindows(path: string): string | undefined {
  const line = fileProblem(path) ? "" : firstLine(path);
  if (/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(line)) return "starts with a byte-order mark";
  return line.startsWith("#!") && line.endsWith("\r") ? "has Windows line ends (CRLF)" : undefined;
}

/** Gathers the diagnostics of one suite, and holds the checks that all its parts share. */
export class Context {
  readonly diagnostics: Diagnostic[] = [];

  constructor(readonly folder: string) {}

  error(code: string, path: KeyPath, message: string, hint?: string): undefined {
    this.diagnostics.push(error(code, path, message, hint));
  }

  /** Names become file names and variables, where letter case, `-` and `_` make no difference. */
  checkNames(path: KeyPath, table: object): void {
    const seen = new Map<string, string>();
    for (const name of Object.keys(table)) {
      const twin = seen.get(variableName(name));
      if (!NAME.test(name)) {
        this.error("invalid-name", [...path, name], "this is not a name", "use up to 63 letters, digits, - and _");
      } else if (twin) this.error("duplicate-name", [...path, name], `this is too like ${quote(twin)}`, "rename one");
      seen.set(variableName(name), name);
    }
  }

  lookUp<Value>(kind: string, known: ReadonlyMap<string, Value>, name: string, path: KeyPath): Value | undefined {
    if (known.has(name)) return known.get(name);
    // Suggestions cost a pass over all names, which a file with thousands of slips would make quadratic.
    const hint = this.diagnostics.length < 100 ? didYouMean(name, known.keys()) : undefined;
    return this.error(
      `unknown-${kind}`,
      path,
      `there is no ${kind} ${quote(name)}`,
      hint ?? `add [${kind}.NAME] for it`,
    );
  }

  /** A program lies beside the suite, or on the `PATH` if its name has no slash. No shell is involved. */
  script(written: string | string[], path: KeyPath, timeout: number): Script {
    const [label = "", ...args] = [written].flat();
    let program = resolve(this.folder, label);
    if (!label || [label, ...args].some((word) => word.includes("\0"))) {
      this.error("invalid-value", path, "this is not a command", 'write "./script", or ["program", "argument"]');
    } else if (existsSync(program) && (label.includes("/") || !fileProblem(program))) {
      const [problem, flaw] = [fileProblem(program, constants.X_OK), savedOnWindows(program)];
      if (problem) this.error("not-executable", path, problem, `name a program, and run chmod +x on it`);
      else if (flaw) this.error("not-executable", path, `${label} ${flaw}`, "save it as plain UTF-8 with LF line ends");
    } else {
      try {
        program = findProgram(label.includes("/") ? program : label);
      } catch {
        const hint = /\s/.test(label)
          ? 'no shell splits this: write ["program", "argument"] or ["sh", "-c", "…"]'
          : "paths start at the suite's folder";
        // Only the first word: the rest of a command line may hold a secret.
        this.error("not-found", path, `there is no program ${quote(label.replace(/\s.*/s, " …"))}`, hint);
      }
    }
    return { command: [program, ...args], label, timeout };
  }

  hooks(written: (string | string[])[] | undefined, path: KeyPath, timeout: number = DEFAULT_HOOK_TIMEOUT): Script[] {
    return (written ?? []).map((hook, index) => this.script(hook, [...path, index], timeout));
  }
}
