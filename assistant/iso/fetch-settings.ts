// Turns the flags of `prepare-iso` into fetch settings, and finds what would fail only at boot.
import { parseHttpUrl } from "../../fetch-answer/http/url.js";
import { type Diagnostic, error, Failure, warning } from "../../schemas/diagnostic.js";
import { FINGERPRINT_HINT, parseFingerprint } from "../../schemas/fingerprint.js";
import { checkFetchMode, DEFAULT_PARTITION_LABEL, type FetchMode } from "../../schemas/mode-file.js";
import type { Release } from "../../schemas/releases.js";
import { defined } from "../../schemas/values.js";
import { checkSoughtLabel } from "./label.js";

export interface FetchFlags {
  fetchFrom: FetchMode["mode"];
  url?: string;
  certFingerprint?: string;
  answerAuthToken?: string;
  partitionLabel?: string;
}

function checkUrl(text: string, { certFingerprint, answerAuthToken }: FetchFlags): Diagnostic[] {
  // The URL parser forgives these, and the installer may not.
  if (/[\s\p{Cc}\\]/u.test(text) || !/^https?:\/\/[^/]/i.test(text)) {
    return [
      error("invalid-url", [], "--url is no valid http:// or https:// URL", "write it as https://HOST:PORT/PATH"),
    ];
  }
  try {
    if (parseHttpUrl(text, "--url").protocol === "https:") return [];
  } catch (thrown) {
    if (thrown instanceof Failure) return [...thrown.diagnostics];
    throw thrown;
  }
  if (certFingerprint !== undefined) {
    const message = "--cert-fingerprint pins a certificate, but the URL is plain http://";
    return [error("pin-without-tls", [], message, "use an https:// URL")];
  }
  const secrets = answerAuthToken === undefined ? "the root password" : "the token and the root password";
  return [warning("plain-http", [], `with an http:// URL, ${secrets} can be read on the network`, "use https://")];
}

function httpSettings(flags: FetchFlags): { settings: FetchMode; diagnostics: Diagnostic[] } {
  const { url, certFingerprint, answerAuthToken: token } = flags;
  const diagnostics = url === undefined ? [] : checkUrl(url, flags);
  const fingerprint = certFingerprint === undefined ? undefined : parseFingerprint(certFingerprint);
  if (certFingerprint !== undefined && !fingerprint) {
    const message = "--cert-fingerprint is not a SHA-256 fingerprint of 64 hex digits";
    diagnostics.push(error("invalid-fingerprint", [], message, FINGERPRINT_HINT));
  }
  if (token !== undefined && !/^[!-9;-~]+:[!-~]+$/.test(token)) {
    const message = "--answer-auth-token is not of the form NAME:SECRET, in ASCII without spaces";
    diagnostics.push(error("invalid-token", [], message, "give the token's name, a colon and its secret"));
  }
  return { settings: defined({ mode: "http" as const, url, fingerprint, token }), diagnostics };
}

export function fetchSettings(flags: FetchFlags, release: Release): { settings: FetchMode; diagnostics: Diagnostic[] } {
  const label = flags.partitionLabel ?? DEFAULT_PARTITION_LABEL;
  const { settings, diagnostics } = {
    iso: () => ({ settings: { mode: "iso" } as const, diagnostics: [] }),
    partition: () => ({ settings: { mode: "partition", label } as const, diagnostics: checkSoughtLabel(label) }),
    http: () => httpSettings(flags),
  }[flags.fetchFrom]();
  const isLabelUnused = flags.fetchFrom !== "partition" && label !== DEFAULT_PARTITION_LABEL;
  const unused = warning("unused-label", [], "--partition-label has no effect without --fetch-from partition");
  return {
    settings,
    diagnostics: [...diagnostics, ...(isLabelUnused ? [unused] : []), ...checkFetchMode(settings, release)],
  };
}
