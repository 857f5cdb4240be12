import fc from "fast-check";
import { expect, test } from "vitest";
import { Failure } from "../schemas/diagnostic.js";
import { parseArguments } from "./arguments.js";
import { parseKernelArguments } from "./kernel-arguments.js";

test.each([
  [[], {}],
  [["ISO"], { source: { mode: "iso" } }],
  [["partition"], { source: { mode: "partition", label: "proxmox-ais" } }],
  [["partition", "my stick", "--deadline=0"], { source: { mode: "partition", label: "my stick" }, deadline: 0 }],
  [["--deadline", "30", "http"], { source: { mode: "http" }, deadline: 30 }],
  [["http", "https://a", "", "--n:s"], { source: { mode: "http", url: "https://a", token: "--n:s" } }],
  [["http", "-h"], { action: "help" }],
  [["-V"], { action: "version" }],
])("reads %j", (args, expected) => expect(parseArguments(args)).toEqual({ action: "fetch", ...expected }));

test.each([
  ["secret"],
  ["iso", "secret"],
  ["http", "a", "b", "c", "secret"],
  ["--token=secret"],
  ["--deadline", "secret"],
  ["--deadline"],
  ["--deadline=-1"],
])("refuses %s %s without quoting it", (...args) => {
  expect(() => parseArguments(args)).toThrow(Failure);
  expect(() => parseArguments(args)).not.toThrow("secret");
});

test("reads the kernel command line as the kernel does", () => {
  const line =
    'ro x="a proxmox-answer-deadline=1" proxmox-answer-url=old "proxmox-answer-url=https://a/?b=c" proxmox_answer_fingerprint="AB CD" proxmox-answer-token=s\n';
  expect(parseKernelArguments(line)).toEqual({
    url: "https://a/?b=c",
    fingerprint: "AB CD",
    unknown: ["proxmox-answer-token"],
  });
});

test("any arguments give an invocation or a failure", () => {
  const word = fc.oneof(fc.constantFrom("http", "partition", "--deadline", "5", ""), fc.string());
  const outcome = (args: string[]) => {
    try {
      return Boolean(parseArguments(args).action);
    } catch (thrown) {
      return thrown instanceof Failure;
    }
  };
  fc.assert(fc.property(fc.array(word, { maxLength: 5 }), outcome), { seed: 1, numRuns: 300 });
});

test("the URL is found before any other kernel arguments", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: "binary" }),
      (rest) => parseKernelArguments(`proxmox-answer-url=u ${rest}`).url === "u",
    ),
    { seed: 1 },
  );
  expect(parseKernelArguments(`${'"a= " '.repeat(100_000)}proxmox-answer-url=u`).url).toBe("u");
});
