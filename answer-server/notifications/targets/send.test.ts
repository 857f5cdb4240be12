import { join } from "node:path";
import fc from "fast-check";
import { simpleParser } from "mailparser";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { scratch } from "../../../test-support/cli.js";
import {
  base64,
  httpProxy,
  httpTarget,
  jsonHook,
  oauthProvider,
  section,
  sendmailProgram,
  smtpTarget,
  withoutProxies,
} from "../../../test-support/notification-targets.js";
import { selfSign } from "../../certificate.js";
import { parseConfig } from "../config/config.js";
import { eventMetadata, eventNotification, testNotification } from "../notification.js";
import { cook } from "../recipes.js";
import { originOf } from "../system-mail.js";
import { mask } from "./mask.js";
import { proxyFor } from "./proxy.js";
import { send } from "./send.js";

const [trusted, stranger] = [await selfSign(["127.0.0.1"]), await selfSign(["127.0.0.1"])];
const HOSTILE = 'a"b\\\r\nBcc: evil@example.com\r\n\r\n.\n```<!channel> @everyone ü😀&x=1/../#';
const AT = Date.UTC(2026, 0, 5, 12);

const event = (type, fields = {}, report = undefined) =>
  eventNotification("id-1", eventMetadata(type, AT, fields), report);
const forwarded = (raw) => ({ ...event("system-mail"), content: { kind: "mail", raw: Buffer.from(raw, "latin1") } });

/** To the first target of the text. */
function deliver(notification, publicText, privateText = "", { sendmail, ...context } = {}) {
  const config = parseConfig(publicText, privateText, { sendmail });
  expect(config.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  return send([...config.targets.values()][0], notification, { overrides: new Map(), ...context });
}

beforeEach(() => {
  vi.stubEnv("SSL_CERT_FILE", join(scratch({ "roots.pem": trusted }), "roots.pem")).stubEnv("NODE_EXTRA_CA_CERTS", "");
  return withoutProxies();
});

describe("sendmail", () => {
  const target = section("sendmail: ops", "mailto a@example.com", "mailto-user root@pam", "author Jörg, (Ops)");

  test("gets a mail that parses back, with the report under an RFC 2231 name", async () => {
    const program = sendmailProgram();
    const hostname = `Prüfung 1-${"ü".repeat(20)}`;
    const report = { disks: [{ name: "/dev/sda", size: 2 ** 30, boot: true }] };
    await deliver(event("install-finished", { hostname }, report), target, "", { sendmail: program.path });

    expect(program.args()).toEqual(["-i", "-B", "8BITMIME", "-f", "root", "--", "a@example.com", "root"]);
    const mail = await simpleParser(program.mail());
    expect(mail).toMatchObject({ subject: `${hostname} is installed`, date: new Date(AT) });
    expect(mail.from.value).toEqual([{ name: "Jörg, (Ops)", address: "root" }]);
    expect(mail.headers.get("auto-submitted")).toBe("auto-generated");
    expect(mail.text).toMatch(/\/dev\/sda +1 GiB +system/);
    expect(mail.html).toContain("<pre>The installer reported success.");
    expect(mail.attachments).toMatchObject([{ filename: `${hostname}-report.json`, contentType: "application/json" }]);
    expect(JSON.parse(mail.attachments[0].content)).toEqual(report);

    const raw = program.mail().toString();
    expect(raw).toContain("Content-Disposition: attachment;\n\tfilename*0*=UTF-8''Pr%C3%BCfung%201-");
    expect(raw).not.toMatch(/filename=|\r/);
    for (const line of raw.match(/^\tfilename.*/gm)) expect(line).toMatch(/^(?=.{1,72}$).*=([^%]|%[0-9A-F]{2})+$/);
  });

  test("takes no header from a machine's text", async () => {
    const program = sendmailProgram();
    await deliver(event("install-finished", { hostname: HOSTILE }, {}), target, "", { sendmail: program.path });
    const mail = await simpleParser(program.mail());
    expect(mail.bcc).toBeUndefined();
    expect(mail.subject).toMatch(/^a"b\\ Bcc: evil.* is installed$/);
    expect(mail.html).toContain("&lt;!channel&gt;");
    expect(mail.attachments[0].filename).toMatch(/^[^"/\\\n]+-report\.json$/);
  });

  test("fails by its exit status, and when it is missing", async () => {
    const { path } = sendmailProgram("echo 'queue is full' >&2; exit 75");
    await expect(deliver(event("host-up"), target, "", { sendmail: path })).rejects.toThrow("status 75: queue is full");
    await expect(deliver(event("host-up"), target, "", { sendmail: `${path}-gone` })).rejects.toThrow(
      "use an smtp target",
    );
  });

  test("gets a forwarded mail's bytes below the loop mark, and asks for no bounce", async () => {
    const program = sendmailProgram();
    const raw = "From: cron\nSubject: job\n\ncaf\xe9\n.\nmore\n";
    await deliver(forwarded(raw), target, "", { sendmail: program.path });
    expect(program.args().slice(0, 3)).toEqual(["-i", "-N", "never"]);
    expect(program.mail().toString("latin1")).toBe(`X-Loop: answerback\n${raw}`);
  });
});

describe("smtp", () => {
  const onAuth = ({ username, password }, _session, done) =>
    password === "p@ss wörd" ? done(null, { user: username }) : done(new Error(`bad: ${base64(`\0me\0${password}`)}`));
  const relay = (server, ...lines) => section("smtp: relay", ...server.lines, ...lines);

  test.each([
    ["tls", "PLAIN", true],
    ["starttls", "LOGIN", true],
    ["insecure", "PLAIN", false],
  ])("delivers in mode %s with %s", async (mode, method, secure) => {
    const server = await smtpTarget(
      { secure: mode === "tls", authMethods: [method], allowInsecureAuth: true, onAuth },
      trusted,
    );
    const target = relay(server, `mode ${mode}`, "username me", "mailto b@example.com");
    await deliver(testNotification("relay"), target, section("smtp: relay", "password p@ss wörd"));
    const to = ["ops@example.com", "b@example.com"];
    expect(server.mails).toMatchObject([{ from: "answers@example.com", to, secure, user: "me" }]);
    expect((await simpleParser(server.mails[0].raw)).text).toBe("This is a test of the notification target relay.\n");
    expect(originOf(server.mails[0].raw)).toBe("own");
  });

  test.each([
    ["an upgrade that is not offered", undefined, "mode starttls", /STARTTLS/],
    ["an unknown certificate", stranger, "mode starttls", /self.signed/],
    ["TLS on a plain port", trusted, "mode tls", /try mode starttls/],
  ])("refuses %s", async (_, pem, mode, words) => {
    const server = await smtpTarget({}, pem);
    await expect(deliver(event("host-up"), relay(server, mode))).rejects.toThrow(words);
    expect(server.mails).toEqual([]);
  });

  test("masks a password that the server echoes in base64", async () => {
    const server = await smtpTarget({ onAuth }, trusted);
    const sending = deliver(
      event("host-up"),
      relay(server, "mode starttls", "username me"),
      "smtp: relay\n\tpassword wrong-secret",
    );
    await expect(sending).rejects.toThrow(/535 bad: \w{1,6}<masked>\S{0,4}$/);
  });

  test("names a refused recipient, and serves the others", async () => {
    const onRcptTo = ({ address }, _session, done) =>
      done(address.startsWith("gone") ? new Error("no such user") : null);
    const server = await smtpTarget({ onRcptTo });
    const warnings = await deliver(event("host-up"), relay(server, "mode insecure", "mailto gone@example.com"));
    expect(warnings).toEqual(["the server refused the recipients gone@example.com"]);
    expect(server.mails).toMatchObject([{ to: ["ops@example.com"] }]);
  });

  test("forwards a mail's subject and body under its own headers", async () => {
    const server = await smtpTarget();
    const head =
      "From: cron\nBcc: x@example.com\nSubject: =?iso-8859-1?Q?caf=E9?=\nContent-Type: text/plain;\n charset=iso-8859-1\n";
    await deliver(forwarded(`${head}\ncaf\xe9\n.\nmore\n`), relay(server, "mode insecure"));
    const mail = await simpleParser(server.mails[0].raw);
    expect(mail).toMatchObject({
      subject: "café",
      text: "café\n.\nmore\n",
      from: { value: [{ address: "answers@example.com" }] },
    });
    expect(mail.bcc).toBeUndefined();
    expect(originOf(server.mails[0].raw)).toBe("own");
  });
});

describe("XOAUTH2", () => {
  async function setUp(rotates, token = "refresh-0") {
    const provider = await oauthProvider(rotates, trusted);
    const saved = [token];
    const tokens = { read: async () => saved.at(-1), save: async (_, fresh) => void saved.push(fresh) };
    const sendOne = (target = provider.target) => deliver(event("host-up"), target, provider.secrets, { tokens });
    return { provider, saved, sendOne };
  }

  test.each([
    [true, ["refresh-0", "refresh-1", "refresh-2"]],
    [false, ["refresh-0", "refresh-0", "refresh-0"]],
  ])("logs in with a fresh access token each time (rotating: %s)", async (rotates, expected) => {
    const { provider, saved, sendOne } = await setUp(rotates);
    await sendOne();
    await sendOne();
    expect(provider.mails).toMatchObject(Array(2).fill({ user: "answers@example.com", secure: true }));
    expect(saved).toEqual(expected);
  });

  test("keeps a rotated token when the mail server then refuses", async () => {
    const { provider, saved, sendOne } = await setUp(true);
    const other = await oauthProvider(true, trusted);
    const target = provider.target.replace(/port \d+/, other.target.match(/port \d+/)[0]);
    await expect(sendOne(target)).rejects.toThrow("the access token was refused");
    expect(saved.at(-1)).toBe("refresh-1");
  });

  test("says how to mend a revoked token, and shows no secret", async () => {
    const { sendOne } = await setUp(true, "revoked/token");
    await expect(sendOne()).rejects.toThrow(
      /notify authorize cloud.*refresh_token=<masked>&client_id=the-client&client_secret=<masked>$/,
    );
  });
});

describe("gotify", () => {
  test.each([
    ["host-up", 1],
    ["machine-pending", 3],
    ["install-stalled", 5],
    ["install-failed", 9],
  ])("gets %s with priority %i", async (type, priority) => {
    const server = await httpTarget(undefined, trusted);
    await deliver(
      event(type, { hostname: "pve1" }),
      section("gotify: push", `server ${server.url}/`),
      "gotify: push\n\ttoken A.b",
    );
    const headers = { authorization: "Bearer A.b", "x-gotify-key": "A.b", "content-type": "application/json" };
    expect(server.requests).toMatchObject([{ method: "POST", url: "/message", headers }]);
    expect(server.bodies()[0]).toEqual({
      title: expect.stringContaining("pve1"),
      message: expect.stringMatching(/^```\n.*Host name: pve1.*\n```$/s),
      priority,
      extras: { "client::display": { contentType: "text/markdown" } },
    });
  });

  test("keeps a machine's backticks inside the fence", async () => {
    const server = await httpTarget();
    await deliver(
      event("host-up", { serial: HOSTILE }),
      section("gotify: push", `server ${server.url}`),
      "gotify: push\n\ttoken t",
    );
    expect(server.bodies()[0].message).toMatch(/^````\n.*\n````$/s);
  });
});

describe("webhook", () => {
  const header = (name, value) => `header name=${name},value=${base64(value)}`;
  const hook = (url, method, ...lines) => section("webhook: hook", `url ${url}`, `method ${method}`, ...lines);
  const secret = (value) => section("webhook: hook", `secret name=key,value=${base64(value)}`);

  test("renders its URL, headers and body with secrets and the three helpers", async () => {
    const server = await httpTarget();
    const body =
      '{"at":{{ timestamp }},"note":"{{ escape fields.reason }}{{ escape fields.none }}","text":{{ json title }}}';
    const url = `${server.url}/{{ secrets.key }}?why={{ url-encode fields.reason }}`;
    const target = hook(url, "put", header("X-Level", "{{ severity }} {{ fields.hostname }}"), `body ${base64(body)}`);
    await deliver(event("install-failed", { hostname: "größe", reason: "a=b & ü\n" }), target, secret("T1/B2"));
    const [{ method, url: path, headers, body: sent }] = server.requests;
    expect([method, path]).toEqual(["PUT", "/T1/B2?why=a%3Db%20%26%20%C3%BC%0A"]);
    expect(JSON.parse(sent)).toEqual({ at: AT / 1000, note: "a=b & ü\n", text: "Installation of größe failed" });
    expect(Buffer.from(headers["x-level"], "latin1").toString()).toBe("error größe");
    expect(headers["content-length"]).toBe(String(Buffer.byteLength(sent)));
    expect(headers["content-type"]).toBeUndefined();
  });

  test.each([
    ["get", undefined],
    ["post", "0"],
  ])("sends an empty %s with Content-Length %s", async (method, length) => {
    const server = await httpTarget();
    await deliver(event("host-up"), hook(server.url, method));
    expect(server.requests.map(({ headers }) => headers["content-length"])).toEqual([length]);
  });

  test("keeps a machine's text in its place, though the template escapes nothing", async () => {
    const server = await httpTarget();
    const body = `body ${base64('{"a": "{{ fields.serial }}", "b": "{{#if title}}{{{ fields.serial }}}{{/if}}"}')}`;
    const target = hook(
      `${server.url}/in?s={{ fields.serial }}`,
      "post",
      header("X-Serial", "{{ fields.serial }}"),
      body,
    );
    await deliver(event("host-up", { serial: HOSTILE }), target);
    const [{ url, headers }] = server.requests;
    expect(server.bodies()).toEqual([{ a: HOSTILE, b: HOSTILE }]);
    expect([...new URL(url, server.url).searchParams]).toEqual([["s", HOSTILE]]);
    expect(headers.bcc).toBeUndefined();
    expect(headers["x-serial"]).toContain("Bcc: evil@example.com");
  });

  test.each([
    [400, {}, { rejected: true }],
    [500, {}, { rejected: false }],
    [429, { "retry-after": "30" }, { rejected: false, retryAfter: 30_000 }],
    [308, { location: "/elsewhere" }, { message: expect.stringContaining("redirects are not followed") }],
  ])("fails on status %i", async (status, headers, expected) => {
    const server = await httpTarget((_, reply) => reply.writeHead(status, headers).end());
    await expect(deliver(event("host-up"), hook(server.url, "post"))).rejects.toMatchObject(expected);
    expect(server.requests).toHaveLength(1);
  });

  test("refuses an unknown certificate", async () => {
    const server = await httpTarget(undefined, stranger);
    await expect(deliver(event("host-up"), hook(server.url, "post"))).rejects.toThrow(/self.signed/);
  });

  test("gives up on a server that never replies", async () => {
    const server = await httpTarget(() => vi.advanceTimersByTime(10_000));
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
    const sending = deliver(event("host-up"), hook(server.url, "post")).finally(() => vi.useRealTimers());
    await expect(sending).rejects.toThrow("no reply within 10 s");
  });

  test("masks secrets that the server echoes, and credentials written into the URL", async () => {
    const server = await httpTarget(({ url, body }, reply) => reply.writeHead(404).end(`${url}\n${body}`));
    const target = hook(
      `${server.url}/written-in-place?k={{ url-encode secrets.key }}`,
      "post",
      `body ${base64("{{ json secrets.key }}")}`,
    );
    await expect(deliver(event("host-up"), target, secret('s "e/c+ü'))).rejects.toThrow(
      /404: \/<masked>\?k=<masked> "<masked>"$/,
    );
  });
});

test("any secret is masked in each encoding", () => {
  const encodings = [
    (text) => text,
    encodeURIComponent,
    (text) => encodeURIComponent(encodeURIComponent(text)),
    (text) => new URLSearchParams({ k: text }).toString().slice(2),
    (text) => JSON.stringify(text).slice(1, -1),
    (text) => text.replace(/[&<"]/g, (character) => `&#${character.charCodeAt(0)};`),
    (text) => Buffer.from(text).toString("hex"),
    base64,
  ];
  const secrets = fc.string({ unit: fc.constantFrom(...'aZ9 "\\/%&+<ü😀'), minLength: 6, maxLength: 80, size: "max" });
  fc.assert(
    fc.property(secrets, (secret) => {
      const text = encodings.map((encode) => encode(secret)).join("~");
      expect(mask(text, [secret])).toBe(encodings.map(() => "<masked>").join("~"));
    }),
    { seed: 7, numRuns: 20 },
  );
});

describe("a proxy", () => {
  test("gets a plain request whole, with its login", async () => {
    const [server, proxy] = [await httpTarget(), await httpProxy()];
    await deliver(event("host-up"), jsonHook("hook", `${server.url}/in`), "", {
      proxy: `me:p%40ss@127.0.0.1:${proxy.port}`,
    });
    const headers = { "proxy-authorization": `Basic ${base64("me:p@ss")}` };
    expect(proxy.requests).toMatchObject([{ method: "POST", url: `${server.url}/in`, headers }]);
    expect(server.requests).toEqual([]);
  });

  test("from the environment tunnels TLS, unless no_proxy names the host", async () => {
    const server = await httpTarget(undefined, trusted);
    const proxy = await httpProxy(server.port);
    vi.stubEnv("HTTPS_PROXY", proxy.url);
    await deliver(event("host-up"), jsonHook("hook", server.url));
    vi.stubEnv("no_proxy", "example.com, 127.0.0.0/8");
    await deliver(event("host-up"), jsonHook("hook", server.url));
    expect(proxy.requests).toMatchObject([{ method: "CONNECT", url: `127.0.0.1:${server.port}` }]);
    expect(server.requests).toHaveLength(2);
  });

  test.each([
    ["proxy", "", "proxy:1080"],
    ["http://proxy:80/", "ample.com", "proxy"],
    ["proxy", ".example.com", undefined],
    ["proxy", "chat.example.com:443", undefined],
    ["proxy", "*", undefined],
  ])("set to %s with no_proxy=%s is %s", (setting, exempt, host) => {
    expect(proxyFor(new URL("https://chat.example.com/"), setting, { no_proxy: exempt })?.host).toBe(host);
  });
});

describe("the recipe for", () => {
  async function cooked(service, path, login = "") {
    const server = await httpTarget();
    const { target, secrets } = cook(service, "chat", server.url.replace("//", `//${login}`) + path);
    expect(target).not.toContain("s3cret");
    await deliver(event("install-failed", { hostname: HOSTILE, reason: "x".repeat(9000) }), target, secrets);
    return { ...server.requests[0], json: server.bodies()[0] };
  }

  test("ntfy publishes JSON to the server's root", async () => {
    const { url, json, headers } = await cooked("ntfy", "/s3cret", "me:p%40ss@");
    expect([url, json.topic, json.tags]).toEqual(["/", "s3cret", ["error"]]);
    expect(Buffer.byteLength(json.message)).toBeLessThan(4096);
    expect(headers.authorization).toBe(`Basic ${base64("me:p@ss")}`);
  });

  test("Slack pings nobody, and stays within a block's size", async () => {
    const { url, json } = await cooked("slack", "/services/T1/B2/s3cret");
    expect(url).toBe("/services/T1/B2/s3cret");
    expect(json.text).toContain("&lt;!channel&gt;");
    expect(json.blocks.map(({ text }) => text.type)).toEqual(["plain_text", "plain_text"]);
    expect(json.blocks[1].text.text).toHaveLength(3000);
  });

  test("Discord pings nobody, and stays within an embed's size", async () => {
    const { url, json } = await cooked("discord", "/api/webhooks/1/s3cret?thread_id=2");
    expect(url).toBe("/api/webhooks/1/s3cret?thread_id=2");
    expect(json.allowed_mentions).toEqual({ parse: [] });
    expect(json.embeds[0].description).toHaveLength(4000);
  });
});
