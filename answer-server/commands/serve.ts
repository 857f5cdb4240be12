import { type Command, InvalidArgumentError } from "commander";
import { print, printDiagnostics } from "../../assistant/cli/output.js";
import { createLog } from "../log.js";
import { describeServer } from "../prepare-line.js";
import { startServer } from "../server.js";
import { LISTEN_HINT, type Listen, parseListen } from "../site/settings.js";
import { databaseOption } from "./site-options.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

interface Options {
  listen?: Listen;
  tls: boolean;
  database?: string;
  rehearsal?: boolean;
}

function listenArgument(text: string): Listen {
  const listen = parseListen(text);
  if (!listen) throw new InvalidArgumentError(LISTEN_HINT);
  return listen;
}

async function serve(folder: string, { listen, tls, database, rehearsal }: Options): Promise<void> {
  const told = new Promise((resolve) => {
    for (const signal of SIGNALS) process.on(signal, resolve);
  });
  const log = createLog();
  const { services, stop } = await startServer(folder, {
    log,
    listen,
    database,
    rehearsal,
    tls: tls ? undefined : false,
  });
  printDiagnostics(services.siteDiagnostics());
  const { requireToken } = services.site().policy;
  print(
    `Answerback serves ${folder}`,
    ...describeServer(services.origin, requireToken ? "$ANSWERBACK_TOKEN" : undefined),
    ...(requireToken
      ? [
          "Set ANSWERBACK_TOKEN to a token from `answerback init` or `answerback token create`: only its hash is stored.",
        ]
      : []),
  );
  log.info({ url: services.origin.url, database: services.store.kind }, "listening");
  log.info({ signal: await told }, "stopping");
  await stop();
}

export function define(command: Command): void {
  command
    .argument("<site>", "the site folder")
    .option("--listen <address>", "ADDRESS:PORT (default: the settings, then 0.0.0.0:8443)", listenArgument)
    .option("--no-tls", "speak plain HTTP, as behind a proxy")
    .option("--rehearsal", "start no discovery or network boot, send no notifications and reach no BMC")
    .addOption(databaseOption())
    .action(serve);
}
