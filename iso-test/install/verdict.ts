// Judges an installation from outside, since the official automated installer says nothing on the serial port.
import type { Ending } from "../qemu/vm.js";

export type Outcome =
  | "installed"
  | "text-seen"
  | "aborted"
  | "nothing-written"
  | "text-not-seen"
  | "stalled"
  | "timed-out"
  | "crashed"
  | "interrupted";

export interface Verdict {
  ok: boolean;
  outcome: Outcome;
  message: string;
}

/** Why the watch ended. */
export type Event =
  | { kind: "ended"; ending: Ending }
  | { kind: "gave-up"; line: string }
  | { kind: "text-seen"; text: string }
  | { kind: "stalled" | "timed-out"; seconds: number }
  | { kind: "interrupted" };

/** After these, an installer, kernel or firmware waits for a person. Only some setups show them on the serial port. */
const GIVING_UP =
  /Installation aborted|Auto-installation failed|Kernel panic - |grub(?: rescue)?> |UEFI Interactive Shell/;

export function givesUp(line: string): boolean {
  return GIVING_UP.test(line);
}

const failed = (outcome: Outcome, message: string): Verdict => ({ ok: false, outcome, message });

/** `written` has the bytes for each disk. `until` is the text that was waited for, if any. */
export function judge(event: Event, written: readonly number[], until?: string): Verdict {
  switch (event.kind) {
    case "text-seen":
      return { ok: true, outcome: "text-seen", message: `the console showed "${event.text}"` };
    case "gave-up":
      return failed(
        "aborted",
        `the machine gave up: ${event.line.slice(event.line.search(GIVING_UP)).slice(0, 400).trim()}`,
      );
    case "stalled":
      return failed("stalled", `nothing was read, written or printed for ${event.seconds} s`);
    case "timed-out":
      return failed("timed-out", `the installation had not ended after ${event.seconds} s`);
    case "interrupted":
      return failed("interrupted", "interrupted");
    case "ended": {
      if (event.ending === "stopped") return failed("crashed", "QEMU ended unasked");
      const action = event.ending === "reboot" ? "rebooted" : "powered off";
      const count = written.filter(Boolean).length;
      if (until !== undefined) return failed("text-not-seen", `the machine ${action} before it showed "${until}"`);
      if (count === 0) return failed("nothing-written", `the machine ${action} without writing to any disk`);
      const disks = `${count} of ${written.length} disk${written.length === 1 ? "" : "s"}`;
      return { ok: true, outcome: "installed", message: `the installer wrote to ${disks} and ${action}` };
    }
  }
}
