import { printable } from "../../schemas/diagnostic.js";
import { plainText } from "../qemu/serial.js";
import type { Observer, Report, Status } from "./results.js";

const LABELS: Record<Status, string> = { passed: "PASS ", failed: "FAIL ", error: "ERROR", skipped: "SKIP " };
const SHOWN_LINES = 50;

/** Reports as the run goes. Output is shown for what fails, and with `verbose` for everything, in full. */
export function terminalObserver(write: (line: string) => void, verbose = false): Observer {
  const show = (text: string): void => write(printable(text));
  function entry(label: string, name: string, seconds: number, message: string | undefined, output: string): void {
    show(`  ${label} ${name} (${seconds.toFixed(1)} s)${message ? `: ${message}` : ""}`);
    const lines = output.trim() ? output.trimEnd().split("\n") : [];
    const hidden = verbose ? 0 : Math.max(0, lines.length - SHOWN_LINES);
    if (hidden > 0) show(`        | [${hidden} earlier lines: see --verbose]`);
    for (const line of lines.slice(hidden)) show(`        | ${plainText(line).replaceAll("\t", "    ")}`);
  }
  return {
    fixture: (name) => show(name ? `Fixture ${name}` : "No fixture"),
    step({ name, ok, seconds, message, output }) {
      if (ok && name === "rollback" && !verbose) return;
      entry(ok ? "ok   " : LABELS.error, name, seconds, message, !ok || verbose ? output : "");
    },
    case({ name, status, seconds, message, output }) {
      entry(LABELS[status], name, seconds, message, status !== "passed" || verbose ? output : "");
    },
    note: (text) => show(`  ${text}`),
  };
}

export function summarize({ ok, counts, seconds, seed }: Report): string {
  const { passed, failed, error, skipped } = counts;
  const tally = `${passed} passed, ${failed} failed, ${error} could not run, ${skipped} skipped`;
  return `${ok ? "PASSED" : "FAILED"} in ${seconds.toFixed(1)} s: ${tally}. Repeat this order with --seed ${seed}.`;
}
