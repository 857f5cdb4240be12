import { error, warning } from "../diagnostic.js";
import { FINGERPRINT_HINT, isFingerprint, parseFingerprint } from "../fingerprint.js";
import type { Draft, RuleContext } from "./context.js";

interface Endpoint {
  url?: string;
  "cert-fingerprint"?: string;
}

/** URLs may hold credentials, so no message quotes one. */
function checkEndpoint(
  section: string,
  { url, "cert-fingerprint": fingerprint }: Endpoint,
  outcome: string,
  { report }: RuleContext,
): void {
  if (url !== undefined && !(/^https?:\/\/[^\s/]\S*$/i.test(url) && URL.canParse(url)))
    report(
      warning(
        "invalid-url",
        [section, "url"],
        `this is not an HTTP URL; the installer does not check it, and ${outcome}`,
        "write it like https://host.example.com/path, with no spaces",
      ),
    );
  if (fingerprint === undefined) return;
  const path = [section, "cert-fingerprint"];
  if (!isFingerprint(fingerprint))
    report(
      error(
        "invalid-fingerprint",
        path,
        `this is not a SHA-256 fingerprint, so ${outcome}`,
        parseFingerprint(fingerprint) ? "keep only the hex digits and colons" : FINGERPRINT_HINT,
      ),
    );
  else if (url && /^http:/i.test(url))
    report(
      warning(
        "ignored-key",
        path,
        "a fingerprint protects nothing on a plain http:// URL",
        "use https://, or remove it",
      ),
    );
}

export function checkWebhook({ "post-installation-webhook": webhook }: Draft, context: RuleContext): void {
  const section = "post-installation-webhook";
  if (webhook) checkEndpoint(section, webhook, "the installed machine will wait in a debug shell", context);
  if (webhook?.["auth-token"]?.trim() === "")
    context.report(
      warning("empty-token", [section, "auth-token"], "the token is empty", "fill it in, or remove the key"),
    );
}

export function checkFirstBoot({ "first-boot": firstBoot }: Draft, context: RuleContext): void {
  if (!firstBoot) return;
  if (firstBoot.source === "from-iso") {
    for (const key of ["url", "cert-fingerprint"].filter((name) => name in firstBoot))
      context.report(
        warning(
          "ignored-key",
          ["first-boot", key],
          "from-iso ignores this key",
          'remove it, or set source = "from-url"',
        ),
      );
    return;
  }
  if (firstBoot.source === "from-url" && !("url" in firstBoot))
    context.report(
      error("missing-key", ["first-boot", "url"], "`url` is required with from-url", "add the script's URL"),
    );
  checkEndpoint("first-boot", firstBoot, "the installation will stop when it fetches the script", context);
}
