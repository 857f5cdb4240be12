import { appendFileSync, writeFileSync } from "node:fs";
import { OWNER_ONLY } from "../../assistant/atomic-file.js";
import { MIB } from "../../fetch-answer/files.js";
import type { Vm } from "../qemu/vm.js";
import { ANSWER_PREFIX } from "../stand-in/layout.js";

const MAX_LOG_BYTES = 64 * MIB;
const RECENT_LINES = 20;

export interface ConsoleOptions {
  /** Keeps the answer that the stand-in prints, passwords and all. */
  showSensitive?: boolean;
  onLine?: (line: string) => void;
}

/** Writes a machine's serial console to a file. The returned list always holds the last few lines. */
export function logConsole(vm: Vm, file: string, { showSensitive, onLine }: ConsoleOptions = {}): string[] {
  const recent: string[] = [];
  let [size, isInAnswer] = [0, false];
  writeFileSync(file, "", { mode: OWNER_ONLY });
  vm.on("line", (drawn) => {
    // The frame of a boot menu means nothing without the cursor movements.
    const text = drawn.replace(/[\u2500-\u257f\ufffd]/g, "");
    const wasInAnswer = isInAnswer;
    isInAnswer = !showSensitive && text.includes(ANSWER_PREFIX);
    if ((wasInAnswer && isInAnswer) || !text.trim()) return;
    const line = isInAnswer ? `${ANSWER_PREFIX}<redacted>` : text;
    onLine?.(line);
    if (recent.push(line) > RECENT_LINES) recent.shift();
    size += line.length;
    try {
      if (size < MAX_LOG_BYTES) appendFileSync(file, `${line}\n`);
    } catch {
      // A log that cannot be written, as on a full disk, is no reason to stop the machine.
    }
  });
  return recent;
}
