import { failure } from "../../schemas/diagnostic.js";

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

/** For logs: without the login, the query, and the secret in `/answer/TOKEN` or `/report/SECRET`. */
export function displayUrl({ origin, pathname, search }: URL): string {
  return origin + pathname.replace(/(\/(?:answer|report)\/).+/, "$1<redacted>") + (search ? "?<redacted>" : "");
}
