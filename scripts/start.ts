// `npm start [-- FILE.iso]`: tries the example answer, then serves a scratch copy of the example site.
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { execa } from "execa";
import { createToken } from "../answer-server/access/tokens.js";
import { createLog } from "../answer-server/log.js";
import { describeServer } from "../answer-server/prepare-line.js";
import { type RunningServer, startServer } from "../answer-server/server.js";
import { DEFAULT_LISTEN, type Listen, parseListen } from "../answer-server/site/settings.js";
import { createUser } from "../answer-server/web/accounts/users.js";
import { onExit } from "../assistant/cleanup.js";
import { print, printDiagnostics } from "../assistant/cli/output.js";
import { readIsoInfo } from "../assistant/iso/info.js";
import { packagePath } from "../assistant/package-root.js";
import { asFailure } from "../fetch-answer/files.js";
import { Failure } from "../schemas/diagnostic.js";
import { releaseOf, supports } from "../schemas/releases.js";

/** npm runs scripts in the package's folder; paths are the user's. */
const USER_FOLDER = process.env.INIT_CWD ?? ".";

async function run(...args: string[]): Promise<void> {
  print("", `$ answerback ${args.join(" ")}`);
  const { exitCode } = await execa(process.execPath, [packagePath("dist/answerback.js"), ...args], {
    stdio: "inherit",
    reject: false,
  });
  if (exitCode !== 0) process.exit(1);
}

async function serveExample(site: string): Promise<RunningServer> {
  const listen = parseListen(process.env.ANSWERBACK_LISTEN ?? "") ?? (parseListen(DEFAULT_LISTEN) as Listen);
  const log = createLog();
  return startServer(site, { log, listen }).catch((thrown) => {
    if (!(thrown instanceof Failure) || thrown.diagnostics[0]?.code !== "cannot-listen") throw thrown;
    return startServer(site, { log, listen: { ...listen, port: 0 } });
  });
}

function prepareIso(iso: string, { services: { origin } }: RunningServer, token: string): Promise<void> {
  const { product, version } = readIsoInfo(iso);
  const { release } = releaseOf(product, version);
  const target =
    release && supports(release, "bearer-token")
      ? [`${origin.url}/answer`, "--answer-auth-token", token]
      : [`${origin.url}/answer/${token}`];
  const output = resolve(USER_FOLDER, `${basename(iso, ".iso")}-answerback-example.iso`);
  return run(
    "prepare-iso",
    iso,
    "--fetch-from",
    "http",
    "--url",
    ...target,
    "--cert-fingerprint",
    origin.fingerprint ?? "",
    "--output",
    output,
  );
}

async function start(iso: string | undefined): Promise<void> {
  await run("validate-answer", "examples/answer.toml");
  await run("plan", "examples/answer.toml", "--hardware", "examples/hardware.json");

  const site = mkdtempSync(join(tmpdir(), "answerback-example-"));
  onExit(() => rmSync(site, { recursive: true, force: true }));
  cpSync(packagePath("examples/site"), site, { recursive: true });
  // The example must never touch a real site's database.
  delete process.env.ANSWERBACK_DATABASE;
  const server = await serveExample(site);
  const { store, origin } = server.services;
  const token = await createToken(store.db, { name: "installer" });
  if (iso) await prepareIso(resolve(USER_FOLDER, iso), server, token);
  print(
    "",
    `Answerback serves a scratch copy of examples/site in ${site}`,
    `Login        admin`,
    `Password     ${await createUser(store, "admin", "admin")}`,
    ...describeServer(origin, token),
    "",
    "Ctrl-C stops the server, and removes the copy with its certificate and token. `answerback init` makes a lasting site.",
  );
}

await start(process.argv[2]).catch((thrown) => {
  printDiagnostics(asFailure(thrown).diagnostics);
  process.exit(1);
});
