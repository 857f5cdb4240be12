import fc from "fast-check";
import { expect, test } from "vitest";
import { SerialLines } from "../qemu/serial.js";
import { givesUp, judge } from "./verdict.js";

test.each([
  ["reboot", [0, 512], undefined, true, "installed"],
  ["power-off", [512], undefined, true, "installed"],
  ["reboot", [0, 0], undefined, false, "nothing-written"],
  ["reboot", [512], "login:", false, "text-not-seen"],
  ["stopped", [512], undefined, false, "crashed"],
] as const)("%s with %j written, waiting for %s", (ending, written, until, ok, outcome) => {
  expect(judge({ kind: "ended", ending }, written, until)).toMatchObject({ ok, outcome });
});

test("a prompt or a panic is giving up, and a boot menu is not", () => {
  expect(["grub> ", "grub rescue> ", "[ 2.3] Kernel panic - not syncing"].map(givesUp)).toEqual([true, true, true]);
  expect(["GNU GRUB  version 2.06", "Installing grub-pc"].map(givesUp)).toEqual([false, false]);
});

function read(chunks: string[]) {
  const lines: string[] = [];
  const serial = new SerialLines((line) => lines.push(line));
  for (const chunk of chunks) serial.push(chunk);
  serial.flush();
  return lines;
}

test("serial lines lose their escape sequences, wherever the chunks are cut", () => {
  expect(read(["\x1b[1;3", "7mone\r", "\n\x1bctwo\tthree"])).toEqual(["one", "two\tthree"]);
  fc.assert(
    fc.property(fc.array(fc.string({ unit: fc.constantFrom(..."\x1b[0;m\r\na\x07\x9b") })), (chunks) => {
      expect(read(chunks)).toEqual(read([chunks.join("")]));
      expect(read(chunks).join("")).not.toMatch(/\p{Cc}/u);
    }),
    { seed: 1 },
  );
});

test("a line that never ends is broken up", () => {
  const lines = read(Array(300).fill("\x1b[0;0;0".repeat(1000)));
  expect(lines.length).toBeGreaterThan(20);
});
