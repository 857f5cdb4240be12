import { constants, fstatSync, ftruncateSync, openSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Diagnostic, formatDiagnostic, printable } from "../schemas/diagnostic.js";

export interface Log {
  info(text: string): void;
  warn(text: string): void;
  /** Each at the level of its severity. */
  report(diagnostics: readonly Diagnostic[]): void;
}

/** `LEVEL: text` lines, as the stock fetcher writes them. Control characters are escaped. */
export function createLog(write: (line: string) => void): Log {
  const log = (level: string, text: string): void => write(`${level}: ${printable(text)}\n`);
  return {
    info: (text) => log("INFO", text),
    warn: (text) => log("WARN", text),
    report: (diagnostics) => {
      for (const diagnostic of diagnostics) {
        const lines = formatDiagnostic(diagnostic).replace(new RegExp(`(?<=^|: )${diagnostic.severity}: `), "");
        for (const line of lines.split("\n")) log(diagnostic.severity === "error" ? "ERROR" : "WARN", line);
      }
    },
  };
}

/** The name is known and the folder is open to all, so a link or another user's file there is left alone. */
function openLogFile(): number | undefined {
  try {
    const { O_WRONLY, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = constants;
    const file = openSync(join(tmpdir(), "fetch_answer.log"), O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0o644);
    if (fstatSync(file).uid !== process.geteuid?.()) return undefined;
    ftruncateSync(file);
    return file;
  } catch {
    return undefined;
  }
}

/** Logs to standard error and to `/tmp/fetch_answer.log`. A log file that cannot be written stops nothing. */
export function openLog(): Log {
  let file = openLogFile();
  return createLog((line) => {
    process.stderr.write(line);
    try {
      if (file !== undefined) writeSync(file, line);
    } catch {
      file = undefined;
    }
  });
}
