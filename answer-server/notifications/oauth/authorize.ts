import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import { errorCode } from "../../../fetch-answer/files.js";
import { failure } from "../../../schemas/diagnostic.js";
import type { Attempt } from "../targets/attempt.js";
import type { OAuthClient } from "./providers.js";
import { requestGrant } from "./tokens.js";

const WAIT_MINUTES = 15;

export interface Dialogue {
  /** For the browser's return; 0 takes any free one. */
  port: number;
  /** Where the browser runs on another host, the address at which it ends up is pasted here. */
  input: NodeJS.ReadableStream;
  say(...lines: string[]): void;
}

export interface Consent {
  code: string;
  redirect_uri: string;
  code_verifier: string;
}

/** Sends a person to the provider, and waits for the code with which the browser returns. */
export async function askConsent(
  client: OAuthClient,
  account: string,
  { port, input, say }: Dialogue,
): Promise<Consent> {
  const state = randomBytes(16).toString("base64url");
  const verifier = randomBytes(32).toString("base64url");
  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening").catch((thrown) => {
    throw failure(
      "cannot-listen",
      `cannot listen on port ${port} (${errorCode(thrown)})`,
      "choose another with --port",
    );
  });
  // Google refuses an IP address here.
  const redirect = `http://localhost:${(server.address() as AddressInfo).port}/`;
  const link = new URL(client.authorizeUrl);
  const query = {
    ...client.consent,
    response_type: "code",
    client_id: client.id,
    redirect_uri: redirect,
    scope: client.scope,
    login_hint: account,
    state,
    code_challenge: createHash("sha256").update(verifier).digest("base64url"),
    code_challenge_method: "S256",
  };
  for (const [name, value] of Object.entries(query)) link.searchParams.set(name, value);
  say(
    `The application's redirect URI must be ${redirect}`,
    `Open this in a browser, and sign in as ${account}:`,
    `\n  ${link.href}\n`,
    "If the browser is on another host, its last page will fail to load: paste that page's address here.",
  );

  const lines = createInterface({ input });
  let timer: NodeJS.Timeout | undefined;
  const returned = await new Promise<URLSearchParams | undefined>((resolve) => {
    const read = (address = ""): URLSearchParams | undefined => {
      const parameters = new URLSearchParams(address.trim().split("#")[0]?.split("?")[1]);
      return parameters.get("state") === state ? parameters : undefined;
    };
    timer = setTimeout(() => resolve(undefined), WAIT_MINUTES * 60_000);
    server.on("request", (request, reply) => {
      const parameters = read(request.url);
      reply.writeHead(parameters ? 200 : 400, { "Content-Type": "text/plain" });
      if (parameters) reply.end("Go back to the terminal.\n", () => resolve(parameters));
      else reply.end("This is not the reply to the link that the terminal shows.\n");
    });
    lines.on("line", (line) => {
      const parameters = read(line);
      if (parameters) resolve(parameters);
      else if (line.trim()) say(`That is not the reply to this link. Paste the whole address, from ${redirect}`);
    });
  });
  clearTimeout(timer);
  lines.close();
  server.close().closeAllConnections();

  if (!returned) throw failure("not-authorized", `no reply came within ${WAIT_MINUTES} minutes`, "run this again");
  const code = returned.get("code");
  if (code) return { code, redirect_uri: redirect, code_verifier: verifier };
  const cause = returned.get("error_description") ?? returned.get("error") ?? "no code";
  throw failure("not-authorized", `the provider refused: ${cause}`, "check the application's registration and scope");
}

/** Trades the code for a refresh token. */
export async function redeemConsent(
  client: OAuthClient,
  consent: Consent,
  target: string,
  attempt: Attempt,
): Promise<string> {
  attempt.secrets.add(consent.code);
  const { refreshToken } = await requestGrant(
    client,
    { grant_type: "authorization_code", ...consent },
    target,
    attempt,
  );
  if (refreshToken) return refreshToken;
  throw new Error(
    "the provider gave no refresh token: register the application as a web application, with offline access",
  );
}
