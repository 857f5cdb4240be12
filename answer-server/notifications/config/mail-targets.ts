import { isIP } from "node:net";
import type { NotificationSettings } from "../model.js";
import { type OAuthClient, providerOf } from "../oauth/providers.js";
import type { SectionReader } from "./section-reader.js";
import { BadValue, NAME, oneOf, parseHttpUrl, parseMailAddress, parsePort, parseText } from "./values.js";

export interface MailParties {
  from: string;
  author: string;
  recipients: string[];
}

export interface SendmailTarget extends MailParties {
  type: "sendmail";
  program: string;
}

export interface SmtpTarget extends MailParties {
  type: "smtp";
  server: string;
  port: number;
  mode: "insecure" | "starttls" | "tls";
  login?: { method: "plain"; username: string; password: string } | { method: "oauth2"; client: OAuthClient };
}

const DEFAULT_PORTS = { insecure: 25, starttls: 587, tls: 465 };
const DEFAULT_AUTHOR = "Answerback";

function readRecipients(reader: SectionReader, { users = {} }: NotificationSettings): string[] {
  const addresses = reader.list("mailto", parseMailAddress);
  const ofUsers = reader.list("mailto-user", (user, property) => {
    if (Object.hasOwn(users, user)) return [parseMailAddress(users[user] ?? "")];
    // A user of the realm `pam` is an account of this host, which only its own mail system can reach.
    if (reader.section.type === "sendmail" && user.endsWith("@pam")) return [parseMailAddress(user.slice(0, -4))];
    const hint = "use mailto, or give the address under [notifications.users] in answerback.toml";
    reader.report("warning", "unknown-user", "this user has no address here and is left out", hint, property);
    return [];
  });
  const recipients = [...new Set([...addresses, ...ofUsers.flat()])];
  if (recipients.length === 0 && !reader.has("mailto"))
    reader.report("error", "no-recipient", "the target has no recipient", "add a mailto line");
  return recipients;
}

export function readSendmail(reader: SectionReader, settings: NotificationSettings): SendmailTarget {
  reader.optional("filter", String);
  return {
    type: "sendmail",
    program: settings.sendmail || "/usr/sbin/sendmail",
    from: reader.optional("from-address", parseMailAddress) ?? settings["from-address"] ?? "root",
    author: reader.optional("author", parseText) ?? DEFAULT_AUTHOR,
    recipients: readRecipients(reader, settings),
  };
}

function parseHost(text: string): string {
  if (NAME.test(text) || isIP(text)) return text;
  throw new BadValue("this is not a host name or address", "write the host alone; port and mode have their own keys");
}

function parseTenant(text: string): string {
  if (NAME.test(text)) return text;
  throw new BadValue("this is not a tenant", "write the directory's ID or its domain");
}

function parseEndpoint(text: string): string {
  const { protocol, hostname } = new URL(parseHttpUrl(text));
  if (protocol === "https:" || ["localhost", "127.0.0.1", "[::1]"].includes(hostname)) return text;
  throw new BadValue("tokens would cross the network in the clear", "start with https://");
}

function readLogin(reader: SectionReader, secrets: SectionReader): SmtpTarget["login"] {
  const method = reader.optional("auth-method", oneOf(["plain", "google-oauth2", "microsoft-oauth2"]));
  const oauth = method === "google-oauth2" || method === "microsoft-oauth2";
  const need = (when: boolean): "required" | "optional" => (when ? "required" : "optional");
  const username = reader[need(method === "plain")]("username", parseText);
  const password = secrets[need(!oauth && username !== undefined)]("password", parseText) ?? "";
  const id = reader[need(oauth)]("oauth2-client-id", parseText) ?? "";
  const secret = secrets[need(oauth)]("oauth2-client-secret", parseText) ?? "";
  const tenant = reader[need(method === "microsoft-oauth2")]("oauth2-tenant-id", parseTenant) ?? "";
  const authorizeUrl = reader.optional("oauth2-authorize-url", parseEndpoint);
  const tokenUrl = reader.optional("oauth2-token-url", parseEndpoint);
  if (!oauth) return username === undefined ? undefined : { method: "plain", username, password };
  const provider = providerOf(method, tenant);
  const urls = { authorizeUrl: authorizeUrl ?? provider.authorizeUrl, tokenUrl: tokenUrl ?? provider.tokenUrl };
  return { method: "oauth2", client: { ...provider, ...urls, id, secret } };
}

export function readSmtp(reader: SectionReader, secrets: SectionReader, settings: NotificationSettings): SmtpTarget {
  const mode = reader.optional("mode", oneOf(["insecure", "starttls", "tls"])) ?? "tls";
  const login = readLogin(reader, secrets);
  if (login && mode === "insecure")
    reader.report("warning", "clear-login", "the login is sent unencrypted", "set mode to starttls or tls");
  return {
    type: "smtp",
    server: reader.required("server", parseHost) ?? "",
    port: reader.optional("port", parsePort) ?? DEFAULT_PORTS[mode],
    mode,
    from: reader.required("from-address", parseMailAddress) ?? "",
    author: reader.optional("author", parseText) ?? DEFAULT_AUTHOR,
    recipients: readRecipients(reader, settings),
    ...(login ? { login } : {}),
  };
}
