// The `answerback-fetch` command. Standard output gets a checked answer, or nothing: the installer goes on to read
// that output whatever the exit status is.
import { VERSION } from "../schemas/version.js";
import { fetchAnswer } from "./agent.js";
import { parseArguments, USAGE } from "./arguments.js";
import { asFailure } from "./files.js";
import { type Log, openLog } from "./log.js";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

/** Not opened for `--version`, which the installer's launcher runs each time, as that would empty the log file. */
let log: Log | undefined;

function fail(thrown: unknown): void {
  if (process.env.ANSWERBACK_DEBUG) console.error(thrown);
  log ??= openLog();
  log.report(asFailure(thrown).diagnostics);
  process.exitCode = 1;
}

async function outputFor(args: readonly string[]): Promise<string> {
  const invocation = parseArguments(args);
  if (invocation.action === "help") return USAGE;
  if (invocation.action === "version") return `answerback-fetch ${VERSION}\n`;
  log = openLog();
  return fetchAnswer(invocation, log);
}

// By way of `exit`, whose listeners end a dhclient that is still asking.
for (const [signal, number] of Object.entries(SIGNALS)) process.on(signal, () => process.exit(128 + number));

outputFor(process.argv.slice(2))
  .then((output) => process.stdout.on("error", fail).write(output))
  .catch(fail)
  // A name look-up that hangs cannot be cancelled, and must not hold up the installer.
  .finally(() => process.stdout.write("", () => process.stderr.write("", () => process.exit())));
