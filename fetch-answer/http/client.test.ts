import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { failureOf, stub } from "../../test-support/agent.js";
import { scratch } from "../../test-support/cli.js";
import { selfSigned } from "../../test-support/stub-server.js";
import { NetworkFailure, sendRequest } from "./client.js";
import { displayUrl } from "./url.js";

const tls = selfSigned();
const other = selfSigned("DNS:other.test");
const ok = (response) => response.end("ok");
const redirect =
  (status: number, location: string) =>
  (response, { url }) =>
    url === "/" ? response.writeHead(status, { location }).end() : ok(response);
const post = (url: string, more = {}) =>
  sendRequest({ url: new URL(url), method: "POST", body: "{}", credentials: { Authorization: "Bearer a:b" }, ...more });
const refusal = (url: string, more = {}) => failureOf(() => post(url, more));
const trust = ({ cert }) => vi.stubEnv("SSL_CERT_FILE", join(scratch({ "roots.pem": cert }), "roots.pem"));

afterEach(() => vi.unstubAllEnvs());

test("a pin in any spelling stands in for name and issuer", async () => {
  const server = await stub(ok, { tls: other });
  const reply = await post(server.origin, { fingerprint: other.fingerprint.replaceAll(":", "").toLowerCase() });
  expect([reply.status, String(reply.body), reply.fingerprint]).toEqual([200, "ok", other.fingerprint]);
  expect(server.requests).toMatchObject([
    { body: "{}", headers: { authorization: "Bearer a:b", "content-length": "2" } },
  ]);
  expect(server.traffic().bytes).toBeGreaterThan(0);
});

test("with a wrong pin no byte is sent, even to a server that the system trusts", async () => {
  trust(tls);
  const server = await stub(ok, { tls });
  const failure = await refusal(server.origin, { fingerprint: other.fingerprint });
  expect(failure).not.toBeInstanceOf(NetworkFailure);
  expect(failure.message).toContain(`has the fingerprint ${tls.fingerprint}, but ${other.fingerprint} is pinned`);
  await vi.waitFor(() => expect(server.traffic()).toEqual({ connections: 1, open: 0, bytes: 0 }), 30_000);
});

test("a pin with plain HTTP makes no connection", async () => {
  const server = await stub(ok);
  expect((await refusal(server.origin, { fingerprint: tls.fingerprint })).message).toContain("[pin-without-tls]");
  expect(server.traffic().connections).toBe(0);
});

test("without a pin, the system's roots and the name decide", async () => {
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  const [server, misnamed] = [await stub(ok, { tls }), await stub(ok, { tls: other })];
  expect((await refusal(server.origin)).message).toContain(
    `(DEPTH_ZERO_SELF_SIGNED_CERT); its fingerprint is ${tls.fingerprint}`,
  );
  trust(other);
  expect((await refusal(misnamed.origin)).message).toContain("ERR_TLS_CERT_ALTNAME_INVALID");
  expect([server.requests, misnamed.requests]).toEqual([[], []]);
  trust(tls);
  expect((await post(server.origin)).status).toBe(200);
});

test.each([
  [307, "POST", "{}"],
  [308, "POST", "{}"],
  [302, "GET", ""],
])("a %i within an HTTPS origin keeps the token", async (status, method, body) => {
  const server = await stub(redirect(status, "/next"), { tls });
  await post(server.origin, { fingerprint: tls.fingerprint });
  expect(server.requests[1]).toMatchObject({ url: "/next", method, body, headers: { authorization: "Bearer a:b" } });
});

test.each([
  ["another origin", { tls }],
  ["plain HTTP", {}],
])("a redirect to %s drops the token, also for the way back", async (_, options) => {
  trust(tls);
  const second = await stub((response) => response.writeHead(307, { location: `${first.origin}/back` }).end(), options);
  const first = await stub(redirect(307, second.origin), { tls });
  await post(first.origin);
  expect([...first.requests, ...second.requests].map(({ headers }) => headers.authorization)).toEqual([
    "Bearer a:b",
    undefined,
    undefined,
  ]);
});

test("a login in the URL is sent once, and does not follow a redirect over plain HTTP", async () => {
  const server = await stub(redirect(307, "/next"));
  await post(server.origin.replace("//", "//me:p%40ss@"), { credentials: undefined });
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([`Basic ${btoa("me:p@ss")}`, undefined]);
});

test.each([
  ["fingerprint-mismatch", { tls: other }],
  ["pin-without-tls", {}],
])("the pin holds after a redirect: %s", async (code, options) => {
  const second = await stub(ok, options);
  const first = await stub(redirect(307, second.origin), { tls });
  expect((await refusal(first.origin, { fingerprint: tls.fingerprint })).message).toContain(`[${code}]`);
  expect(second.requests).toEqual([]);
});

test.each([
  ["too-many-redirects", redirect(307, "/")],
  ["invalid-url", redirect(307, "file:///etc/hosts")],
  ["reply-too-large", (response) => response.writeHead(200, { "content-length": 2 ** 20 + 1 }).write("x")],
  ["reply-too-large", (response) => response.write(Buffer.alloc(2 ** 20 + 1))],
])("%s is final", async (code, respond) => {
  const failure = await refusal((await stub(respond)).origin);
  expect([failure.diagnostics[0].code, failure instanceof NetworkFailure]).toEqual([code, false]);
});

test("a caller can decline redirects", async () => {
  const server = await stub(redirect(307, "/next"));
  expect([(await post(server.origin, { followRedirects: false })).status, server.requests.length]).toEqual([307, 1]);
});

test("takes a reply of exactly 1 MiB", async () => {
  const server = await stub((response) => response.end(Buffer.alloc(2 ** 20)));
  expect((await post(server.origin)).body).toHaveLength(2 ** 20);
});

test.each([
  ["no reply", () => {}, 300],
  ["a body that stalls", (response) => response.socket.write("HTTP/1.0 200 OK\r\n\r\nhalf"), 300],
  ["a closed connection", (response) => response.destroy(), undefined],
  [
    "a body that is cut short",
    (response) => response.socket.end("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf"),
    undefined,
  ],
  ["another protocol", (response) => response.socket.end("SSH-2.0\r\n"), undefined],
  ["an upgrade", (response) => response.writeHead(101, { connection: "upgrade", upgrade: "x" }).end(), undefined],
])("%s is worth another try", async (_, respond, timeoutMs) => {
  expect(await refusal((await stub(respond)).origin, { timeoutMs })).toBeInstanceOf(NetworkFailure);
});

test("names a port that does not speak TLS", async () => {
  expect((await refusal((await stub(ok)).origin.replace("http", "https"))).message).toContain("does not speak TLS");
});

test("a URL is shown without its secrets", () => {
  expect(displayUrl(new URL("https://me:pw@a.test:8443/x/answer/n:s?key=k"))).toBe(
    "https://a.test:8443/x/answer/<redacted>?<redacted>",
  );
});
