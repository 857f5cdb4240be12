import type { Attempt } from "../targets/attempt.js";
import { exchange } from "../targets/http.js";
import { SendError } from "../targets/send-error.js";
import type { OAuthClient } from "./providers.js";

/** Each target's refresh token, which is state and not configuration. */
export interface TokenStore {
  read(target: string): Promise<string | undefined>;
  /** With `replaces`, only while that is the stored token: a newer authorization must not be undone. */
  save(target: string, token: string, replaces?: string): Promise<void>;
}

interface Grant {
  accessToken: string;
  refreshToken?: string;
}

function stringsOf(json: string): Record<string, string | undefined> {
  try {
    const entries = Object.entries<unknown>(JSON.parse(json));
    return Object.fromEntries(entries.filter((entry): entry is [string, string] => typeof entry[1] === "string"));
  } catch {
    return {};
  }
}

export async function requestGrant(
  client: OAuthClient,
  parameters: Record<string, string>,
  target: string,
  attempt: Attempt,
): Promise<Grant> {
  attempt.secrets.add(client.secret);
  const body = new URLSearchParams({ ...parameters, client_id: client.id, client_secret: client.secret }).toString();
  const headers: [string, string][] = [["Content-Type", "application/x-www-form-urlencoded"]];
  const { status, text } = await exchange({ method: "POST", url: client.tokenUrl, headers, body }, attempt);
  const { access_token: accessToken, refresh_token: refreshToken, error, error_description: detail } = stringsOf(text);
  for (const token of [accessToken, refreshToken]) if (token) attempt.secrets.add(token);
  if (status === 200 && accessToken) return { accessToken, ...(refreshToken ? { refreshToken } : {}) };
  const advice = error === "invalid_grant" ? `; run: answerback notify authorize ${target}` : "";
  const summary = `${new URL(client.tokenUrl).origin} gave no token (${error ?? `status ${status}`})${advice}`;
  throw new SendError(detail ? `${summary}. It said: ${detail}` : summary);
}

export function redeem(client: OAuthClient, refreshToken: string, target: string, attempt: Attempt): Promise<Grant> {
  attempt.secrets.add(refreshToken);
  return requestGrant(client, { grant_type: "refresh_token", refresh_token: refreshToken }, target, attempt);
}

/** Trades the stored refresh token for an access token. A rotated one is saved at once, whatever the send does. */
export async function refreshAccess(
  client: OAuthClient,
  target: string,
  store: TokenStore,
  attempt: Attempt,
): Promise<string> {
  const stored = await store.read(target);
  if (!stored) throw new SendError(`the target is not authorized; run: answerback notify authorize ${target}`);
  const { accessToken, refreshToken = stored } = await redeem(client, stored, target, attempt);
  await store.save(target, refreshToken, stored);
  return accessToken;
}
