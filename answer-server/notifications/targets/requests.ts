import type { GotifyTarget, WebhookTarget } from "../config/http-targets.js";
import type { Message, Notification, Severity } from "../model.js";
import type { HttpRequest } from "./http.js";

const GOTIFY_PRIORITIES: Record<Severity, number> = { info: 1, notice: 3, unknown: 3, warning: 5, error: 9 };

/** A fence longer than any run of backticks in the text, which could otherwise end it and go on as Markdown. */
function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${text}\n${fence}`;
}

export function gotifyRequest(
  { server, token }: GotifyTarget,
  { severity }: Notification,
  message: Message,
): HttpRequest {
  return {
    method: "POST",
    url: `${server}/message`,
    headers: [
      ["Content-Type", "application/json"],
      ["Authorization", `Bearer ${token}`],
      ["X-Gotify-Key", token],
    ],
    body: JSON.stringify({
      title: message.subject,
      message: fenced(message.text),
      priority: GOTIFY_PRIORITIES[severity],
      extras: { "client::display": { contentType: "text/markdown" } },
    }),
  };
}

export function webhookRequest(target: WebhookTarget, notification: Notification, message: Message): HttpRequest {
  const { id, severity, at, fields } = notification;
  const timestamp = Math.floor(at / 1000);
  const { secrets } = target;
  const variables = { id, title: message.subject, message: message.text, severity, timestamp, fields, secrets };
  return {
    method: ({ get: "GET", post: "POST", put: "PUT" } as const)[target.method],
    url: target.url.render(variables),
    headers: target.headers.map(({ name, value }) => [name, value.render(variables)]),
    body: target.body.render(variables),
  };
}

/** People also write credentials straight into a webhook's URL and headers. */
export function credentialsIn({ url, headers }: HttpRequest): string[] {
  const { pathname, searchParams } = new URL(url);
  const logins = headers.filter(([name]) => /auth|token|key|secret|cookie/i.test(name));
  const words = [...pathname.split("/"), ...searchParams.values(), ...logins.flatMap(([, value]) => value.split(" "))];
  return words.filter((word) => word.length >= 12 && word.length <= 4096);
}
