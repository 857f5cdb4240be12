import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { Ajv } from "ajv";
import { expect, onTestFinished, test } from "vitest";
import { addLogin, agentBody, apiClient, LOGIN_PASSWORD, serveWithApi, signIn } from "../../../test-support/console.js";
import { codeBlocks } from "../../../test-support/docs.js";
import { mediaSite } from "../../../test-support/media.js";
import { httpTarget, jsonHook, matchAll } from "../../../test-support/notification-targets.js";
import { machineBody, PASSWORD, POOL_SITE, send } from "../../../test-support/server.js";
import { createToken } from "../../access/tokens.js";

/** The routes come from the router itself, so that one that the OpenAPI document omits is walked too. */
async function serveAndListRoutes() {
  const all = [];
  const watch = ({ fastify }) => fastify.addHook("onRoute", ({ method, url }) => void all.push([method, url]));
  subscribe("fastify.initialization", watch);
  onTestFinished(() => void unsubscribe("fastify.initialization", watch));
  const server = await serveWithApi(POOL_SITE, { tls: false });
  const routes = all
    .filter(([, url]) => url.startsWith("/api/"))
    .map(([method, url]) => `${method} ${url.slice("/api/v1".length)}`);
  expect(routes.length).toBeGreaterThan(30);
  return { server, routes };
}

async function routesWith(client, routes, isWanted) {
  const found = [];
  for (const route of routes) {
    const [method, path] = route.replace(/:\w+/g, "x").split(" ");
    if (isWanted((await client(method, path, /^P/.test(method) ? {} : undefined)).status)) found.push(route);
  }
  return found;
}

test("no route but the sign-in is open without a login, or to an installer's token", async () => {
  const { server, routes } = await serveAndListRoutes();
  const installer = await createToken(server.db, { name: "rack" });
  const expired = await createToken(server.db, { name: "old", role: "admin", expiresAt: 1 });
  const strangers = [
    {},
    { cookie: "answerback-session=made-up" },
    ...[installer, expired, "ops:wrong"].map((token) => ({ authorization: `Bearer ${token}` })),
  ];
  for (const headers of strangers) {
    const open = await routesWith(apiClient(server.url, headers), routes, (status) => status !== 401 && status !== 429);
    expect(open).toEqual(["POST /session"]);
  }
  expect((await apiClient(server.url)("GET", "/no-such-route")).status).toBe(401);
  expect((await server.api("GET", "/no-such-route")).body.code).toBe("unknown-route");
});

test("the role read-only changes nothing but its own login", async () => {
  const { server, routes } = await serveAndListRoutes();
  const token = await createToken(server.db, { name: "viewer", role: "read-only" });
  const viewer = apiClient(server.url, { authorization: `Bearer ${token}` });
  const allowed = await routesWith(viewer, routes, (status) => status !== 403);
  expect(allowed.filter((route) => !/^(GET|HEAD) /.test(route))).toEqual([
    "POST /session",
    "DELETE /session",
    "PUT /session/password",
    "POST /machines/preview",
  ]);
  expect(allowed).not.toContain("GET /discovery");
  expect((await viewer("GET", "/machines")).body).toEqual({ machines: [], next: null });
});

test("a session changes nothing without its CSRF token, or from another site's page", async () => {
  const { server, routes } = await serveAndListRoutes();
  await addLogin(server.db);
  const [session, other] = [await signIn(server.url), await signIn(server.url)];
  const changing = routes.filter((route) => !/^(GET|HEAD) /.test(route));
  const passing = (headers) => routesWith(apiClient(server.url, headers), changing, (status) => status !== 403);
  expect(await passing({ cookie: session.cookie })).toEqual(["POST /session"]);
  expect(await passing({ ...other, cookie: session.cookie })).toEqual(["POST /session"]);
  expect(await passing({ ...session, "sec-fetch-site": "same-site" })).toEqual([]);
  expect((await apiClient(server.url, session)("POST", "/tokens", { name: "rack" })).status).toBe(200);
});

test("the OpenAPI document has every route, and the manual lists them", async () => {
  const { server, routes } = await serveAndListRoutes();
  const { body } = await server.api("GET", "/openapi.json");
  const described = Object.entries(body.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.slice("/api/v1".length)}`),
  );
  const real = routes.filter((route) => !route.startsWith("HEAD")).map((route) => route.replace(/:(\w+)/g, "{$1}"));
  expect(described.sort()).toEqual(real.sort());
  const [listed] = codeBlocks("docs/console.md", "text routes");
  expect(
    listed
      .trim()
      .split("\n")
      .map((line) => line.split(/ +/, 2).join(" "))
      .sort(),
  ).toEqual(real);
  expect(body.paths["/api/v1/session"].post.security).toEqual([]);
});

test("every reply fits its schema, and none holds a secret", async () => {
  const hook = await httpTarget();
  const site = {
    ...(await mediaSite()),
    "notifications.cfg": jsonHook("chat", `${hook.url}/s3cret`) + matchAll("chat"),
  };
  const server = await serveWithApi(site, { tls: false });
  await addLogin(server.db);
  const { answer } = await server.ask(agentBody(1));
  await server.finish(answer);
  await expect.poll(() => hook.bodies().length, { timeout: 30_000 }).toBeGreaterThan(0);
  const api = apiClient(server.url, await signIn(server.url));
  const { paths } = (await api("GET", "/openapi.json")).body;
  const ajv = new Ajv({ allowUnionTypes: true, validateFormats: false });
  const uncalled = new Set(
    Object.values(paths).flatMap((methods) => Object.values(methods).map((one) => one.operationId)),
  );
  const secrets = [PASSWORD, LOGIN_PASSWORD, "$6$", "scrypt$", "s3cret", answer["post-installation-webhook"].url];

  async function call(method, template, { query = "", ...values } = {}, body = undefined) {
    const reply = await api(method, template.replace(/\{(\w+)\}/, (_, name) => values[name]) + query, body);
    const { operationId, responses } = paths[`/api/v1${template}`][method.toLowerCase()];
    const { schema } = (responses[reply.status] ?? responses.default).content["application/json"];
    expect(ajv.validate(schema, reply.body), `${operationId}: ${ajv.errorsText()}`).toBe(true);
    for (const secret of secrets) expect(reply.text).not.toContain(secret);
    if (reply.status === 200) uncalled.delete(operationId);
    return reply.body;
  }

  const [{ id: machine }] = (await call("GET", "/machines")).machines;
  const [ids, base] = [{ ids: [machine] }, { name: "base" }];
  const { text, version } = await call("GET", "/profiles/{name}", base);
  const draft = { text: text.replace('"<hidden 1>"', '"a new password"'), version };
  secrets.push("a new password");
  await call("GET", "/machines/{machine}", { machine });
  await call("GET", "/machines/{machine}", { machine: "nobody" });
  await call("GET", "/machines/{machine}/preview", { machine, query: "?profile=base" });
  await call("PUT", "/machines/{machine}/assignment", { machine }, { fqdn: "one.example.com" });
  for (const verb of ["preview", "disarm", "arm"]) await call("POST", `/machines/${verb}`, {}, ids);
  await call("POST", "/isos/links", {}, { machine });
  await call("POST", "/profiles/{name}/check", base, { ...draft, machine });
  await call("POST", "/profiles/{name}/impact", base, draft);
  await call("PUT", "/profiles/{name}", base, draft);
  const spare = await call("PUT", "/profiles/{name}", { name: "spare" }, { text: 'extends = ["base"]', version: null });
  await call("GET", "/discovery", { query: "?for=kea" });
  await call("POST", "/tokens", {}, { name: "rack", days: 1, profiles: ["base"] });
  await call("POST", "/notifications/targets/{name}/test", { name: "chat" });
  for (const page of "session profiles changes status setup audit tokens isos notifications openapi.json".split(" "))
    await call("GET", `/${page}`);
  await call("DELETE", "/profiles/{name}", { name: "spare", query: `?version=${spare.version}` });
  await call("DELETE", "/tokens/{name}", { name: "rack" });
  await call("DELETE", "/machines/{machine}", { machine });
  await call("POST", "/session", {}, { name: "admin", password: LOGIN_PASSWORD });
  await call("PUT", "/session/password", {}, { current: LOGIN_PASSWORD, password: "some other words" });
  await call("DELETE", "/session");
  expect([...uncalled]).toEqual([]);
  for (const secret of secrets) expect(server.log()).not.toContain(secret);

  const { entries } = (await server.api("GET", "/audit")).body;
  expect(
    entries
      .map(({ action }) => action)
      .reverse()
      .join(" "),
  ).toBe(
    "signed-in machine-assigned machine-disarmed machine-armed iso-link-created profile-saved " +
      "profile-created token-created target-tested profile-removed token-revoked machine-forgotten signed-in password-changed",
  );
});

test("requests are neither coerced nor stripped", async () => {
  const server = await serveWithApi(POOL_SITE, { tls: false });
  await server.ask(machineBody(1));
  const refusals = [
    ["POST", "/tokens", { name: "a", days: "7" }, 400, "wrong-type"],
    ["POST", "/tokens", { name: 7 }, 400, "wrong-type"],
    ["POST", "/tokens", { name: "a", rolle: "admin" }, 400, "unknown-key"],
    ["POST", "/tokens", "{", 400, "bad-request"],
    ["POST", "/tokens", undefined, 400, "wrong-type"],
    ["POST", "/tokens", { name: "ops" }, 409, "token-exists"],
    ["POST", "/tokens", { name: "a", profiles: ["bsae"] }, 422, "unknown-profile"],
    ["POST", "/tokens", { name: "a", role: "admin", profiles: ["base"] }, 422, "conflicting-keys"],
    ["POST", "/machines/arm", { ids: "x" }, 400, "wrong-type"],
    ["GET", "/machines?stat=failed", undefined, 400, "unknown-key"],
    ["GET", "/machines?state=faild", undefined, 400, "invalid-value"],
    ["GET", "/machines?limit=501", undefined, 400, "out-of-range"],
    ["GET", "/machines?after=x", undefined, 400, "invalid-value"],
    ["POST", "/notifications/targets/nobody/test", undefined, 404, "unknown-target"],
  ];
  for (const [method, path, body, status, code] of refusals)
    expect(await server.api(method, path, body), path).toMatchObject({ status, body: { code } });
  expect((await server.api("POST", "/tokens", "{}", { "content-type": "text/plain" })).status).toBe(415);
  expect((await server.api("GET", "/machines?stat=x")).body.diagnostics[0].hint).toContain("state");
  expect((await server.api("GET", "/audit")).body.entries).toEqual([]);
});

test("pages come with a strict policy, and data is not cached", async () => {
  const server = await serveWithApi(POOL_SITE, { tls: false });
  const page = await send(`${server.url}/`);
  expect(page.headers["content-type"]).toContain("text/html");
  expect(page.headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
  );
  expect(page.headers["content-security-policy"]).not.toContain("unsafe");
  expect((await send(`${server.url}/`, undefined, { "if-none-match": page.headers.etag })).status).toBe(304);
  expect((await server.api("GET", "/status")).headers["cache-control"]).toBe("no-store");
});
