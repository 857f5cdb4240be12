import { readLimited } from "../../fetch-answer/files.js";
import { failure } from "../../schemas/diagnostic.js";
import { passwordProblem } from "../../schemas/password.js";
import { decodeText } from "../../schemas/text.js";

/** Questions go to standard error, so that standard output holds only the result. */
export const ON_STDERR = { output: process.stderr };

/** The reply to a question, unless the user pressed Ctrl-C or Escape. */
export async function replyTo<Value>(question: Promise<Value>): Promise<Exclude<Value, symbol>> {
  const reply = await question;
  if (typeof reply === "symbol") throw failure("cancelled", "cancelled; nothing was written");
  return reply as Exclude<Value, symbol>;
}

/** Standard input, less one line end. */
function pipedPassword(): string {
  const { text, encoding } = decodeText(readLimited("-"));
  if (encoding === "windows-1252")
    throw failure("wrong-encoding", "the password is not UTF-8", "send it as UTF-8, which is what a login will send");
  const password = text.replace(/\r?\n$/, "");
  if (!password)
    throw failure(
      "invalid-password",
      "there is no password on standard input",
      "pipe one in, or run this on a terminal",
    );
  return password;
}

async function askHidden(
  message: string,
  validate?: (reply: string | undefined) => string | undefined,
): Promise<string> {
  const { password } = await import("@clack/prompts");
  return (await replyTo(password({ message, validate, clearOnError: true, ...ON_STDERR }))) ?? "";
}

/** Asks on a terminal, and otherwise reads standard input. */
export async function readPassword(message: string): Promise<string> {
  return process.stdin.isTTY ? askHidden(message) : pipedPassword();
}

/** As `readPassword`, but it must be fit for root, and a terminal asks twice. */
export async function readNewPassword(): Promise<string> {
  if (process.stdin.isTTY) {
    const password = await askHidden("Root password", (reply = "") => passwordProblem(reply));
    await askHidden("Root password again", (reply) =>
      reply === password ? undefined : "the two differ; try again, or press Ctrl-C",
    );
    return password;
  }
  const password = pipedPassword();
  const problem = passwordProblem(password);
  if (problem) throw failure("invalid-password", problem, "give one line of 8 to 511 bytes");
  return password;
}
