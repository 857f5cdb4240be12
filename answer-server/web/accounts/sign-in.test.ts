import { expect, onTestFinished, test, vi } from "vitest";
import { answerback } from "../../../test-support/cli.js";
import { addLogin, apiClient, LOGIN_PASSWORD, signIn } from "../../../test-support/console.js";
import { POOL_SITE, serve } from "../../../test-support/server.js";
import { insertAttempt, readUser } from "../../storage/accounts.js";
import { hashLoginPassword, isLoginPassword } from "./passwords.js";
import { sourceKey } from "./sign-in.js";
import { accountKey, createUser, removeUser } from "./users.js";

const LOGIN = { name: "admin", password: LOGIN_PASSWORD };

async function serveWithAdmin(options = { tls: false }) {
  const server = await serve(POOL_SITE, options);
  await addLogin(server.db);
  return server;
}

function later(milliseconds) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ["Date"], now: now + milliseconds });
  onTestFinished(() => void vi.useRealTimers());
}

test("a stored hash stays valid, whichever way a keyboard composes a letter", async () => {
  const stored = "scrypt$32768,8,3$Zrx_0pcjqOwMJBCAPaecdQ$C4B34yLaEPkykJp4Q6KcGXRaIi6JDTlNniUV6D7qpGo";
  expect(await isLoginPassword("gru\u0308ne Wiese 7", stored)).toBe(true);
  await expect(hashLoginPassword("too short")).rejects.toThrow("10 to 1024 characters");
});

test("the cookie is for this host only, and the session ends at sign-out or in time", async () => {
  const { url, db } = await serveWithAdmin({ tls: true });
  const { headers, body } = await apiClient(url)("POST", "/session", { ...LOGIN, name: "Admin " });
  const [cookie, ...attributes] = headers["set-cookie"][0].split("; ");
  expect(cookie).toMatch(/^__Host-answerback-session=[\w-]{43}$/);
  expect(attributes.sort()).toEqual(["HttpOnly", "Max-Age=43200", "Path=/", "SameSite=Strict", "Secure"]);
  expect(JSON.stringify(await db.selectFrom("sessions").selectAll().execute())).not.toContain(cookie.split("=")[1]);

  const api = apiClient(url, { cookie, "x-csrf-token": body.csrfToken });
  const other = apiClient(url, await signIn(url));
  expect((await api("GET", "/session", undefined, { cookie: cookie.replace("__Host-", "") })).status).toBe(401);
  await api("DELETE", "/session");
  expect((await api("GET", "/session")).status).toBe(401);
  expect((await other("GET", "/session")).body).toMatchObject({ name: "admin", role: "admin" });
  later(12 * 3_600_000);
  expect((await other("GET", "/session")).status).toBe(401);
});

test("behind a proxy that ends TLS, the cookie is secure too", async () => {
  const { url } = await serveWithAdmin();
  const { headers } = await apiClient(url)("POST", "/session", LOGIN, { origin: "https://answers.example.com" });
  expect(headers["set-cookie"][0]).toMatch(/^__Host-.*; Secure/);
});

test("a burst of wrong passwords gets five tries, and locks out nobody at another address", async () => {
  const server = await serveWithAdmin();
  const api = apiClient(server.url);
  const burst = await Promise.all(
    Array.from({ length: 9 }, () => api("POST", "/session", { ...LOGIN, password: "no" })),
  );
  expect(burst.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429, 429]);
  const refused = await api("POST", "/session", LOGIN);
  expect(refused.body.message).toBe("too many failed attempts: try again in 5 minutes");
  expect(Number(refused.headers["retry-after"])).toBeGreaterThan(240);
  expect((await apiClient(server.url, {}, { localAddress: "127.0.0.2" })("POST", "/session", LOGIN)).status).toBe(200);
  expect((await api("POST", "/session", LOGIN)).status).toBe(429);
  later(5 * 60_000);
  expect((await api("POST", "/session", LOGIN)).status).toBe(200);
});

test("many names from one address, and one name from many, are limited too", async () => {
  const { url, services } = await serve(POOL_SITE, { tls: false });
  const record = (count, attempt) =>
    services.store.write(async (db) => {
      for (let index = 0; index < count; index++) await insertAttempt(db, { at: Date.now(), ...attempt(index) }, 0);
    });
  const attempt = async (name) => (await apiClient(url)("POST", "/session", { ...LOGIN, name })).body.code;
  await record(50, (index) => ({ source: `192.0.2.${index}`, account: accountKey(services.signer, "admin") }));
  await record(19, (index) => ({ source: "127.0.0.1", account: `name${index}` }));
  expect([await attempt("admin"), await attempt("nobody"), await attempt("another")]).toEqual([
    "too-many",
    "wrong-login",
    "too-many",
  ]);
  expect(sourceKey("2001:db8:0:7:1:2:3:4")).toBe("2001:db8:0:7::");
});

test("a new password needs the old one, and ends the other sessions", async () => {
  const { url } = await serveWithAdmin();
  const [here, there] = [apiClient(url, await signIn(url)), apiClient(url, await signIn(url))];
  const change = async (current) =>
    (await here("PUT", "/session/password", { current, password: "some other words" })).status;
  expect([await change("not this one"), await change(LOGIN_PASSWORD)]).toEqual([403, 200]);
  expect([(await here("GET", "/session")).status, (await there("GET", "/session")).status]).toEqual([200, 401]);
  expect(await signIn(url, "admin", "some other words")).toHaveProperty("cookie");
});

test("the user command adds, lists, resets and removes logins of a running server", async () => {
  const { url, cli, folder, db } = await serve(POOL_SITE, { tls: false });
  const { password } = JSON.parse((await cli("user", "add", "Night", "--role", "read-only", "--json")).stdout);
  expect((await readUser(db, "night")).hash).toMatch(/^scrypt\$32768,8,3\$/);
  const first = apiClient(url, await signIn(url, "night", password));
  expect((await first("GET", "/session")).body.role).toBe("read-only");
  expect((await cli("user", "list")).stdout).toMatch(/^NAME +ROLE +CREATED\nnight +read-only +20\S+$/);

  const reset = await answerback(["user", "password", "night", "--ask-password", "--site", folder], {
    input: `${LOGIN_PASSWORD}\r\n`,
  });
  expect(reset.stdout).toBe("The user night has a new password, and is signed out everywhere.");
  expect((await first("GET", "/session")).status).toBe(401);
  const second = apiClient(url, await signIn(url, "night"));

  expect((await cli("user", "remove", "night")).exitCode).toBe(0);
  expect((await second("GET", "/session")).status).toBe(401);
});

test("a user's name must be plain, and new", async () => {
  const { store } = (await serveWithAdmin()).services;
  await expect(createUser(store, "two words", "admin")).rejects.toThrow("bad-user-name");
  await expect(removeUser(store, "amdin")).rejects.toThrow("`admin`");
  await expect(createUser(store, "ADMIN", "read-only")).rejects.toThrow("user-exists");
});
