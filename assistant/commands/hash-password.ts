import type { Command } from "commander";
import { hashPassword } from "../../schemas/password.js";
import { readNewPassword } from "../answers/prompt.js";
import { print, printJson } from "../cli/output.js";

export function define(command: Command): void {
  command
    .description("Print a hash for root-password-hashed. The password is asked for, or read from a pipe.")
    .option("--json", "print the result as JSON")
    .action(async ({ json }: { json?: boolean }) => {
      const hash = hashPassword(await readNewPassword());
      if (json) printJson({ ok: true, hash });
      else print(hash);
    });
}
