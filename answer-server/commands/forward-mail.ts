import { isatty } from "node:tty";
import type { Command } from "commander";
import { printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { asFailure, readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, failure, messageOf, warning } from "../../schemas/diagnostic.js";
import { deliverNow } from "../notifications/queue/courier.js";
import { enqueueMail } from "../notifications/queue/enqueue.js";
import { extractMail, MAX_MAIL_BYTES, originOf } from "../notifications/system-mail.js";
import { openNotifySite } from "./notify-site.js";
import { type SiteOptions, siteOptions } from "./site-options.js";

/** Tells a mail system to keep the mail and try again. */
const EX_TEMPFAIL = 75;
const DELIVERY_MS = 30_000;

interface Outcome {
  ok: boolean;
  /** Those for which the mail is queued or sent. */
  targets: string[];
  diagnostics: readonly Diagnostic[];
}

function dropped(code: string, message: string, hint: string): Outcome {
  return { ok: true, targets: [], diagnostics: [warning(code, [], message, hint)] };
}

async function queueAndSend(raw: Buffer, options: SiteOptions): Promise<Outcome> {
  const origin = originOf(raw);
  if (origin === "own")
    return dropped(
      "mail-loop",
      "Answerback sent this mail, so it is not forwarded",
      "give mail targets another recipient",
    );
  const { setup, withStore } = openNotifySite(options, "create");
  return withStore(async (store) => {
    const targets = await enqueueMail(store, setup, raw, origin === "echo", Date.now());
    if (targets.length === 0)
      return dropped("not-routed", "no target gets this mail", "see why with: answerback notify explain system-mail");
    // The mail is safe in the queue. Failing now would make the mail system hand it over a second time.
    const problems = await deliverNow(store, setup, targets, DELIVERY_MS).catch((thrown) => [messageOf(thrown)]);
    const diagnostics = problems.map((problem) => warning("queued", [], `${problem}; the mail stays queued`));
    return { ok: true, targets, diagnostics };
  });
}

async function forward(options: SiteOptions, command: Command): Promise<void> {
  if (isatty(0)) command.error("error: pipe a mail to this command");
  const raw = extractMail(readLimited("-", MAX_MAIL_BYTES));
  if (raw.length === 0) throw failure("empty-mail", "there is no mail on standard input", "pipe one to this command");
  const outcome = await queueAndSend(raw, options).catch(
    (thrown): Outcome => ({ ok: false, targets: [], diagnostics: asFailure(thrown).diagnostics }),
  );
  if (!outcome.ok) process.exitCode = EX_TEMPFAIL;
  if (options.json) printJson(outcome);
  else printDiagnostics(outcome.diagnostics);
}

export function define(command: Command): void {
  siteOptions(command)
    .addHelpText("after", "\nExits 75 if the site or its database cannot be used, so that a mail system tries again.")
    .action(forward);
}
