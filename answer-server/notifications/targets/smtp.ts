import { promisify } from "node:util";
import SMTPConnection, { type SMTPConnectionCustomAuthContext } from "nodemailer/lib/smtp-connection";
import type { SmtpTarget } from "../config/mail-targets.js";
import type { Attempt } from "./attempt.js";
import { causeOf } from "./http.js";
import { SendError } from "./send-error.js";
import { systemTrust } from "./trust.js";

const CONNECT_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 30_000;
const TOTAL_TIMEOUT_MS = 300_000;

async function logInWithToken({ auth, sendCommand }: SMTPConnectionCustomAuthContext): Promise<void> {
  const login = `user=${auth.credentials.user}\x01auth=Bearer ${auth.credentials.pass}\x01\x01`;
  let reply = await sendCommand(`AUTH XOAUTH2 ${Buffer.from(login).toString("base64")}`);
  // A refusal comes as a challenge, and its final status only after an empty line.
  if (reply.status === 334) reply = await sendCommand("");
  if (reply.status !== 235) throw new Error("the access token was refused");
}

function connectionTo({ server, port, mode, login }: SmtpTarget): SMTPConnection {
  return new SMTPConnection({
    host: server,
    port,
    secure: mode === "tls",
    requireTLS: mode === "starttls",
    ignoreTLS: mode === "insecure",
    ...(mode === "insecure" ? {} : { tls: { secureContext: systemTrust() } }),
    ...(login?.method === "oauth2" ? { customAuth: { XOAUTH2: logInWithToken } } : {}),
    allowInternalNetworkInterfaces: true,
    dnsTimeout: CONNECT_TIMEOUT_MS,
    connectionTimeout: CONNECT_TIMEOUT_MS,
    greetingTimeout: CONNECT_TIMEOUT_MS,
    socketTimeout: IDLE_TIMEOUT_MS,
  });
}

function explain(thrown: unknown, { server, port }: SmtpTarget): SendError {
  const cause = causeOf(thrown);
  const { code, responseCode = 0 } = thrown as { code?: string; responseCode?: number };
  const words = /wrong version number|packet length too long/.test(cause)
    ? "this port does not start with TLS; try mode starttls"
    : cause;
  return new SendError(`${server}:${port}: ${words}`, { rejected: code === "EMESSAGE" && responseCode >= 500 });
}

/** Returns the recipients that the server refused while it took the mail for the others. */
export async function sendSmtp(
  target: SmtpTarget,
  mail: Buffer,
  accessToken: string | undefined,
  { signal }: Attempt,
): Promise<string[]> {
  const { login, from, recipients } = target;
  const connection = connectionTo(target);
  let fail: (reason: unknown) => void = () => {};
  const failed = new Promise<never>((_, reject) => {
    fail = reject;
  });
  const interrupt = (): void => fail(new Error("interrupted"));
  const timer = setTimeout(fail, TOTAL_TIMEOUT_MS, new Error("the server is too slow"));
  connection.on("error", fail);
  signal?.addEventListener("abort", interrupt);

  async function converse(): Promise<string[]> {
    signal?.throwIfAborted();
    await promisify(connection.connect).call(connection);
    const logIn = promisify(connection.login).bind(connection);
    if (login?.method === "plain") await logIn({ user: login.username, pass: login.password });
    if (login?.method === "oauth2") await logIn({ method: "XOAUTH2", user: from, pass: accessToken });
    const envelope = { from, to: recipients, size: mail.length, use8BitMime: true };
    const { rejected } = await promisify(connection.send).call(connection, envelope, mail);
    connection.quit();
    return rejected;
  }

  try {
    return await Promise.race([converse(), failed]);
  } catch (thrown) {
    throw explain(thrown, target);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", interrupt);
    connection.close();
  }
}
