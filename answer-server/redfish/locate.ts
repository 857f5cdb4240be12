// Which BMC belongs to a machine, and how to log in: from flags, then its row of machines.csv, then [redfish].
import { isIPv4 } from "node:net";
import { failure } from "../../schemas/diagnostic.js";
import { FINGERPRINT_HINT, parseFingerprint } from "../../schemas/fingerprint.js";
import { own } from "../../schemas/values.js";
import type { Site } from "../site/site.js";
import type { Bmc } from "./session.js";

/** All that is needed to reach a BMC, in a form that may be stored: the password is only named. */
export interface BmcAddress {
  url: string;
  fingerprint?: string | undefined;
  user: string;
  passwordSecret: string;
  system?: string | undefined;
}

export type BmcChoices = Partial<BmcAddress>;

/** A host, with a port if need be, or its https:// URL. The text is not quoted: people put passwords into URLs. */
function parseBmcUrl(text: string): string {
  const whole = text.includes("://")
    ? text
    : `https://${/:.*:/.test(text) && !text.includes("[") ? `[${text}]` : text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  // A URL reads 192.0.2.021 as 192.0.2.17, and 192.0.2 as 192.0.0.2.
  const isRespelt = url && isIPv4(url.hostname) && !whole.includes(`//${url.hostname}`);
  if (url?.protocol === "https:" && !isRespelt && !url.username && /^\/(redfish(\/v1)?\/?)?$/.test(url.pathname))
    return url.origin;
  throw failure(
    "invalid-bmc",
    "the BMC's address is no host name, IP address or https:// URL of one",
    "write it like 192.0.2.21, with no leading zeros, no login and no path",
  );
}

export function locateBmc({ settings }: Site, vars: Readonly<Record<string, string>>, given: BmcChoices): BmcAddress {
  const column = (name: string): string | undefined => own(vars, name) ?? own(vars, name.replaceAll("-", "_"));
  const url = given.url ?? column("bmc");
  if (url === undefined)
    throw failure(
      "no-bmc",
      "the machine's BMC is not known",
      "pass --bmc, or give its row of machines.csv a `bmc` column",
    );
  const pin = given.fingerprint ?? column("bmc-fingerprint");
  const fingerprint = pin === undefined ? undefined : parseFingerprint(pin);
  if (pin !== undefined && !fingerprint)
    throw failure("invalid-fingerprint", "the BMC's fingerprint is no SHA-256 fingerprint", FINGERPRINT_HINT);
  const user = given.user ?? column("bmc-user") ?? settings.redfish?.user;
  const passwordSecret = given.passwordSecret ?? column("bmc-password-secret") ?? settings.redfish?.["password-secret"];
  if (!user || !passwordSecret)
    throw failure(
      "no-bmc-login",
      "the BMC's login is not known",
      "set `user` and `password-secret` under [redfish] in answerback.toml",
    );
  return {
    url: parseBmcUrl(url.trim()),
    fingerprint,
    user,
    passwordSecret,
    system: given.system ?? column("bmc-system"),
  };
}

/** The secret's name is not quoted: it may be a password in the wrong place. */
export function withPassword({ secrets }: Site, { url, passwordSecret, ...rest }: BmcAddress): Bmc {
  const password = own(secrets, passwordSecret);
  if (password) return { ...rest, url: new URL(url), password };
  throw failure(
    "no-bmc-login",
    "the secret that is to hold the BMC's password is unknown or empty",
    "name a [secrets.NAME] table of answerback.toml, whose `file` or `env` both this command and the server can read",
  );
}
