// Local stand-ins for everything that a notification can be sent to. Each ends with the running test.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { onTestFinished, vi } from "vitest";
import { scratch } from "./cli.js";

export const base64 = (value: string) => Buffer.from(value).toString("base64");

/** One section of a notification file, with the empty line that ends it. */
export const section = (header: string, ...lines: string[]) => `${[header, ...lines].join("\n\t")}\n\n`;

/** A webhook target that posts each notification's id, title and fields as JSON. */
export const jsonHook = (name: string, url: string) =>
  section(
    `webhook: ${name}`,
    `url ${url}`,
    "method post",
    `body ${base64('{"id": {{ json id }}, "title": {{ json title }}, "message": {{ json message }}, "severity": {{ json severity }}, "fields": {{ json fields }} }')}`,
  );

/** Sends everything to these targets, and nothing to the host's own sendmail. */
export const matchAll = (...targets: string[]) =>
  section("matcher: default-matcher", ...targets.map((name) => `target ${name}`));

/** `respond` may be replaced at any time. `stop` and `start` keep the port. */
export async function httpTarget(respond = (_request, reply) => reply.end(), pem?: string) {
  const requests = [];
  const listener = async (incoming, reply) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: await text(incoming).catch(() => "") };
    requests.push(request);
    target.respond(request, reply);
  };
  const server = pem ? createTlsServer({ key: pem, cert: pem }, listener) : createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const target = {
    server,
    port,
    url: `${pem ? "https" : "http"}://127.0.0.1:${port}`,
    requests,
    respond,
    bodies: () => requests.map(({ body }) => JSON.parse(body)),
    start: () => once(server.listen(port, "127.0.0.1"), "listening"),
    stop: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
  onTestFinished(target.stop);
  return target;
}

/** It answers plain requests itself, and joins every tunnel to one local port. */
export async function httpProxy(tunnelPort?: number) {
  const proxy = await httpTarget();
  proxy.server.on("connect", ({ method, url, headers }, client) => {
    proxy.requests.push({ method, url, headers });
    const upstream = connect(tunnelPort, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    upstream.on("error", () => client.destroy()).pipe(client);
    client.on("error", () => upstream.destroy()).pipe(upstream);
  });
  return proxy;
}

/** `options` are smtp-server's. */
export async function smtpTarget(options = {}, pem?: string) {
  const mails = [];
  const server = new SMTPServer({
    ...(pem ? { key: pem, cert: pem } : { disabledCommands: ["STARTTLS"] }),
    authOptional: !options.onAuth,
    disableReverseLookup: true,
    closeTimeout: 1,
    async onData(stream, { envelope, secure, user }, done) {
      const to = envelope.rcptTo.map(({ address }) => address);
      mails.push({ from: envelope.mailFrom.address, to, secure, user, raw: await buffer(stream) });
      done();
    },
    ...options,
  }).on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const { port } = server.server.address();
  const lines = ["server 127.0.0.1", `port ${port}`, "from-address answers@example.com", "mailto ops@example.com"];
  return { port, mails, lines };
}

/** A program that keeps the arguments and the mail of its last call, and then runs `ending`. */
export function sendmailProgram(ending = "") {
  const script = `#!/bin/sh\nprintf '%s\\n' "$@" > "$0.args"\ncat > "$0.mail"\n${ending}\n`;
  const path = join(scratch({ sendmail: script }), "sendmail");
  chmodSync(path, 0o755);
  return {
    path,
    called: () => existsSync(`${path}.mail`),
    args: () => readFileSync(`${path}.args`, "utf8").trimEnd().split("\n"),
    mail: () => readFileSync(`${path}.mail`),
  };
}

/** An OAuth2 provider and its mail server. With `rotates`, each refresh token works once. */
export async function oauthProvider(rotates: boolean, pem?: string) {
  const state = { issued: 0, refreshToken: "refresh-0", accessToken: "", challenge: "" };
  const endpoint = await httpTarget(({ url, body }, reply) => {
    if (url.startsWith("/authorize")) {
      const query = new URLSearchParams(url.split("?")[1]);
      state.challenge = query.get("code_challenge");
      const location = `${query.get("redirect_uri")}?code=the-code&state=${query.get("state")}`;
      return reply.writeHead(302, { location }).end();
    }
    const form = Object.fromEntries(new URLSearchParams(body));
    const first = form.grant_type === "authorization_code";
    const proof = createHash("sha256")
      .update(form.code_verifier ?? "")
      .digest("base64url");
    const granted = first
      ? form.code === "the-code" && proof === state.challenge
      : form.refresh_token === state.refreshToken;
    if (!granted || form.client_id !== "the-client" || form.client_secret !== "client/secret+1")
      return reply.writeHead(400).end(JSON.stringify({ error: "invalid_grant", error_description: body }));
    state.accessToken = `access-${++state.issued}`;
    if (rotates) state.refreshToken = `refresh-${state.issued}`;
    const refresh = first || rotates ? { refresh_token: state.refreshToken } : {};
    return reply.end(JSON.stringify({ access_token: state.accessToken, expires_in: 3600, ...refresh }));
  });
  const onAuth = ({ username, accessToken }, _session, done) =>
    done(null, accessToken === state.accessToken ? { user: username } : { data: { status: "401" } });
  const smtp = await smtpTarget({ authMethods: ["XOAUTH2"], allowInsecureAuth: true, onAuth }, pem);
  const method = rotates ? ["auth-method microsoft-oauth2", "oauth2-tenant-id t1"] : ["auth-method google-oauth2"];
  const urls = [`oauth2-authorize-url ${endpoint.url}/authorize`, `oauth2-token-url ${endpoint.url}/token`];
  const mode = `mode ${pem ? "starttls" : "insecure"}`;
  return {
    state,
    endpoint,
    mails: smtp.mails,
    target: section("smtp: cloud", ...smtp.lines, mode, ...method, "oauth2-client-id the-client", ...urls),
    secrets: section("smtp: cloud", "oauth2-client-secret client/secret+1"),
  };
}

/** For `beforeEach`. The proxy settings of whoever runs the tests would send loopback requests elsewhere. */
export function withoutProxies() {
  for (const name of ["http_proxy", "https_proxy", "no_proxy"]) vi.stubEnv(name, "").stubEnv(name.toUpperCase(), "");
  return () => void vi.unstubAllEnvs();
}
