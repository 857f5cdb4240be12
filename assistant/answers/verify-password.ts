import { execa } from "execa";
import type { Answer } from "../../schemas/answer.js";
import { isPasswordHash } from "../../schemas/credentials.js";
import { type Diagnostic, error } from "../../schemas/diagnostic.js";
import { verifyPassword } from "../../schemas/password.js";

export { readPassword } from "./prompt.js";

/** Both come on standard input, where no other user can see them. */
const CRYPT = "chomp(my $hash = <STDIN>); local $/; print crypt(<STDIN> // '', $hash) // ''";

/** Asks the system's crypt, which knows yescrypt on current Linux. `undefined` if it cannot tell. */
async function verifyWithSystem(password: string, hash: string): Promise<boolean | undefined> {
  const { stdout = "" } = await execa("perl", ["-e", CRYPT], {
    input: `${hash}\n${password}`,
    reject: false,
    timeout: 60_000,
  });
  return stdout.slice(0, 3) === hash.slice(0, 3) && stdout.length === hash.length ? stdout === hash : undefined;
}

/** No diagnostics if this password will log root in. */
export async function checkRootPassword({ global }: Answer, password: string): Promise<Diagnostic[]> {
  const hash = global["root-password-hashed"];
  const path = ["global", hash === undefined ? "root-password" : "root-password-hashed"];
  const matches =
    hash === undefined
      ? password === global["root-password"]
      : isPasswordHash(hash) && (verifyPassword(password, hash) ?? (await verifyWithSystem(password, hash)));
  if (matches === undefined)
    return [
      error(
        "cannot-verify",
        path,
        "this system cannot compute that kind of hash",
        "use a Linux system with perl, or a hash from `answerback hash-password`",
      ),
    ];
  return matches
    ? []
    : [
        error(
          "wrong-password",
          path,
          "the given password does not match",
          "try again, or make a new hash with `answerback hash-password`",
        ),
      ];
}
