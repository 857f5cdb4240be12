import { messageOf } from "../../../schemas/diagnostic.js";
import type { Endpoint, Target } from "../config/config.js";
import type { Message, Notification } from "../model.js";
import { refreshAccess, type TokenStore } from "../oauth/tokens.js";
import { readMail } from "../system-mail.js";
import { type Overrides, renderMessage } from "../templates/messages.js";
import { masked } from "./attempt.js";
import { type HttpRequest, post } from "./http.js";
import { composeMail, markForwarded } from "./mail.js";
import { credentialsIn, gotifyRequest, webhookRequest } from "./requests.js";
import { SendError } from "./send-error.js";
import { runSendmail } from "./sendmail.js";
import { sendSmtp } from "./smtp.js";

export interface SendContext {
  overrides: Overrides;
  tokens: TokenStore;
  proxy?: string | undefined;
  signal?: AbortSignal | undefined;
}

function secretsOf(endpoint: Endpoint): string[] {
  if (endpoint.type === "webhook") return Object.values(endpoint.secrets);
  if (endpoint.type === "gotify") return [endpoint.token];
  return endpoint.type === "smtp" && endpoint.login?.method === "plain" ? [endpoint.login.password] : [];
}

function rendered(render: () => HttpRequest): HttpRequest {
  try {
    return render();
  } catch (thrown) {
    throw new SendError(`the request's template failed: ${messageOf(thrown)}`, { rejected: true });
  }
}

/** One attempt. It throws a `SendError`, or returns what went amiss although the notification was taken. */
export function send({ name, endpoint }: Target, notification: Notification, context: SendContext): Promise<string[]> {
  return masked(context, async (attempt) => {
    if (!endpoint) throw new SendError("the target's settings have errors; run: answerback check");
    for (const secret of secretsOf(endpoint)) attempt.secrets.add(secret);
    const warnings: string[] = [];
    const { content } = notification;
    if (endpoint.type === "sendmail" && content.kind === "mail") {
      await runSendmail(endpoint, markForwarded(content.raw), true, attempt);
      return warnings;
    }
    const message: Message =
      content.kind === "mail"
        ? await readMail(content.raw)
        : renderMessage(content.name, content.data, context.overrides, (problem) => warnings.push(problem));

    if (endpoint.type === "sendmail") {
      await runSendmail(endpoint, await composeMail(endpoint, notification, message, "unix"), false, attempt);
    } else if (endpoint.type === "smtp") {
      const { login } = endpoint;
      const mail = await composeMail(endpoint, notification, message, "windows");
      const token =
        login?.method === "oauth2" ? await refreshAccess(login.client, name, context.tokens, attempt) : undefined;
      const refused = await sendSmtp(endpoint, mail, token, attempt);
      if (refused.length > 0) warnings.push(`the server refused the recipients ${refused.join(", ")}`);
    } else if (endpoint.type === "gotify") {
      await post(gotifyRequest(endpoint, notification, message), attempt);
    } else {
      const request = rendered(() => webhookRequest(endpoint, notification, message));
      for (const credential of credentialsIn(request)) attempt.secrets.add(credential);
      await post(request, attempt);
    }
    return warnings;
  });
}
