import { expect, test } from "vitest";
import { checkFirstBootScript } from "./first-boot.js";

test.each([
  ["a plain script", Buffer.from("#!/bin/sh\nprintf 'a\r'\n"), undefined],
  ["one of 1 MiB", Buffer.from("#!/bin/sh\n".padEnd(2 ** 20)), undefined],
  ["a larger one", Buffer.from("#!/bin/sh\n".padEnd(2 ** 20 + 1)), "too-large"],
  ["no #! line", Buffer.from("echo\n"), "script-without-shebang"],
  ["CRLF", Buffer.from("#!/bin/sh\r\n"), "script-with-crlf"],
  ["a byte-order mark", Buffer.from("\ufeff#!/bin/sh\n"), "wrong-encoding"],
  ["UTF-16", Buffer.from("#!/bin/sh\n", "utf16le"), "wrong-encoding"],
])("%s", (_, script, code) => expect(checkFirstBootScript(script)[0]?.code).toBe(code));
