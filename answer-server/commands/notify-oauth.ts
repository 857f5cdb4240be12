import { type Command, InvalidArgumentError } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { readLimited } from "../../fetch-answer/files.js";
import { Failure, failure, messageOf } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { askConsent, redeemConsent } from "../notifications/oauth/authorize.js";
import type { OAuthClient } from "../notifications/oauth/providers.js";
import { refreshIdleTokens, storedTokens } from "../notifications/oauth/stored-tokens.js";
import { redeem } from "../notifications/oauth/tokens.js";
import { wakeLanes } from "../notifications/queue/lanes.js";
import { findTarget } from "../notifications/status.js";
import { type Attempt, masked } from "../notifications/targets/attempt.js";
import { openNotifySite } from "./notify-site.js";
import type { SiteOptions } from "./site-options.js";

const DEFAULT_PORT = 8765;

interface AuthorizeOptions extends SiteOptions {
  port: number;
  tokenFile?: string;
}

function portArgument(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("write a number up to 65535");
}

function readToken(path: string): string {
  const token = decodeText(readLimited(path)).text.trim();
  if (/^[!-~]{1,8192}$/.test(token)) return token;
  throw failure("bad-token", "this is not one refresh token", "give the token alone, with no JSON around it", path);
}

/** The exchange with the provider that will give a refresh token, once its input is there. */
async function prepareExchange(
  client: OAuthClient,
  name: string,
  account: string,
  { port, tokenFile }: AuthorizeOptions,
): Promise<(attempt: Attempt) => Promise<string>> {
  if (tokenFile !== undefined) {
    // Tried before it is stored, so that a wrong token does not replace a working one.
    const token = readToken(tokenFile);
    return async (attempt) => (await redeem(client, token, name, attempt)).refreshToken ?? token;
  }
  const say = (...lines: string[]): void => void process.stderr.write(`${lines.join("\n")}\n`);
  const consent = await askConsent(client, account, { port, input: process.stdin, say });
  return (attempt) => redeemConsent(client, consent, name, attempt);
}

async function authorize(name: string, options: AuthorizeOptions): Promise<void> {
  const { setup, withStore } = openNotifySite(options, "create");
  const { endpoint } = findTarget(setup, name);
  if (!endpoint) throw new Failure(setup.diagnostics);
  if (endpoint.type !== "smtp" || endpoint.login?.method !== "oauth2")
    throw failure(
      "not-oauth2",
      `${name} does not use OAuth2`,
      "give an smtp target the auth-method google-oauth2 or microsoft-oauth2",
    );
  const { from, login } = endpoint;
  await withStore(async (store) => {
    const token = await masked(setup, await prepareExchange(login.client, name, from, options)).catch((thrown) => {
      throw failure("not-authorized", messageOf(thrown), "check the client's id and secret, and authorize again");
    });
    await storedTokens(store, Date.now).save(name, token);
    await wakeLanes(store, [name]);
  });
  if (options.json) printJson({ ok: true, target: name });
  else print(`${name} is authorized. Try it with: answerback notify test ${name}`);
}

async function refresh(options: SiteOptions): Promise<void> {
  const { setup, withStore } = openNotifySite(options);
  const results = await withStore((store) => refreshIdleTokens(store, setup, { idleMs: 0, now: Date.now }));
  const ok = results.every(({ error }) => error === null);
  if (!ok) process.exitCode = 1;
  if (options.json) return printJson({ ok, targets: results, diagnostics: setup.diagnostics });
  printDiagnostics(setup.diagnostics);
  print(formatTable(results.map(({ target, error }) => [target, error ?? "refreshed"])) || "No target has a token.");
}

export function defineAuthorize(command: Command): void {
  command
    .description("sign an smtp target in with Google or Microsoft, for the first time or again")
    .argument("<target>", "the target's name")
    .option("--port <port>", "the port of the redirect URI, http://localhost:PORT/", portArgument, DEFAULT_PORT)
    .option("--token-file <file>", "take a refresh token obtained elsewhere from a file, or from standard input with -")
    .action(authorize);
}

export function defineRefresh(command: Command): void {
  command.description("refresh every OAuth2 token now; a running server does so by itself").action(refresh);
}
