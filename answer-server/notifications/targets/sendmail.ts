import { execa } from "execa";
import type { SendmailTarget } from "../config/mail-targets.js";
import type { Attempt } from "./attempt.js";
import { SendError } from "./send-error.js";

const TIMEOUT_SECONDS = 60;
const EX_DATAERR = 65;

export async function runSendmail(
  { program, from, recipients }: SendmailTarget,
  mail: Buffer,
  forwarded: boolean,
  { signal }: Attempt,
): Promise<void> {
  // Without `-i`, a line with one dot ends the mail. `-N never` asks for no bounce, which would be forwarded again.
  const flags = ["-i", ...(forwarded ? ["-N", "never"] : ["-B", "8BITMIME"]), "-f", from, "--", ...recipients];
  const result = await execa(program, flags, {
    input: mail,
    stdout: "ignore",
    reject: false,
    timeout: TIMEOUT_SECONDS * 1000,
    ...(signal ? { cancelSignal: signal } : {}),
  });
  if (!result.failed) return;
  if (result.code === "ENOENT")
    throw new SendError(`there is no ${program}: install a mail system such as postfix, or use an smtp target`);
  if (result.timedOut) throw new SendError(`${program} did not end within ${TIMEOUT_SECONDS} s`);
  const end = result.exitCode ? `exited with status ${result.exitCode}` : `failed (${result.signal ?? result.code})`;
  throw new SendError(`${program} ${end}${result.stderr ? `: ${result.stderr}` : ""}`, {
    rejected: result.exitCode === EX_DATAERR,
  });
}
