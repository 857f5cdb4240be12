import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { HASH } from "../test-support/answers.js";
import { hashPassword, verifyPassword } from "./password.js";

test("the system's crypt agrees with a hash, whose salt is random", () => {
  const hash = hashPassword("pässword $x");
  expect(
    execFileSync("perl", ["-e", "print crypt($ARGV[0], $ARGV[1])", "pässword $x", hash], { encoding: "utf8" }),
  ).toBe(hash);
  expect(hashPassword("pässword $x")).not.toBe(hash);
});

test("a given salt gives the same hash each time", () => {
  expect(hashPassword("correct horse", "saltsalt")).toBe(HASH);
  expect(() => hashPassword("correct horse", "a$b")).toThrow("invalid-salt");
  expect(() => hashPassword("a".repeat(512))).toThrow("longer than 511");
});

test("verifying tells right from wrong from unknown", () => {
  expect([
    verifyPassword("correct horse", HASH),
    verifyPassword("wrong horse", HASH),
    verifyPassword("x", "$y$j9T$a$b"),
  ]).toEqual([true, false, undefined]);
});
