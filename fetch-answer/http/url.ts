import { unescape as decodePercent } from "node:querystring";
import { failure } from "../../schemas/diagnostic.js";
import { redactUrl } from "../../schemas/redact.js";

const SECRET_IN_PATH = /(?<=\/(?:answer|report)\/).+/;

/** `source` names where the text came from. The text is not quoted: it may hold a token. */
export function parseHttpUrl(text: string, source: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw failure(
    "invalid-url",
    `${source} holds no valid http:// or https:// URL`,
    "write it as https://HOST:PORT/PATH",
  );
}

/** For logs: without what may be a login or a token. */
export function displayUrl(url: URL): string {
  return redactUrl(url.origin + url.pathname + url.search);
}

/** The password, the query and the token of `/answer/TOKEN`, as they are sent and decoded. */
export function secretsIn({ password, pathname, search }: URL): string[] {
  const parts = [password, SECRET_IN_PATH.exec(pathname)?.[0], search.slice(1)];
  return parts.flatMap((part) => (part ? [part, decodePercent(part)] : []));
}
