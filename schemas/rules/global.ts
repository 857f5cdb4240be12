import { MIN_PASSWORD_BYTES } from "../answer.js";
import { isPasswordHash, isPublicKey } from "../credentials.js";
import { error, warning } from "../diagnostic.js";
import { fqdnProblem } from "../fqdn.js";
import { COUNTRIES, TIME_ZONES, zoneOfAlias } from "../locales.js";
import { FEATURES, supports } from "../releases.js";
import { closest, quote } from "../suggest.js";
import { own } from "../values.js";
import { type Draft, needsRelease, type RuleContext } from "./context.js";

type Global = NonNullable<Draft["global"]>;

const MAIL_LABEL = "[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?";
const MAIL_ADDRESS = new RegExp(`^[\\w.!#$%&'*+/=?^\`{|}~-]+@${MAIL_LABEL}(?:\\.${MAIL_LABEL})*$`, "i");
const PLACEHOLDER_ADDRESS = "mail@example.invalid";
const SUBSCRIPTION_KEY = /^(?:pve\d+|pbs|pmg)[cbsp]-[0-9a-f]{10}$/;
const COUNTRY_SLIPS: Record<string, string> = { uk: "gb", usa: "us", deu: "de", ger: "de" };

function likelyZone(name: string): string | undefined {
  const city = `/${name
    .slice(name.lastIndexOf("/") + 1)
    .toLowerCase()
    .replaceAll(" ", "_")}`;
  return (
    zoneOfAlias(name) ?? [...TIME_ZONES].find((zone) => zone.toLowerCase().endsWith(city)) ?? closest(name, TIME_ZONES)
  );
}

function checkLocale({ country, timezone }: Global, { report }: RuleContext): void {
  if (country !== undefined && !COUNTRIES.has(country)) {
    const code = country.trim().toLowerCase();
    const likely = COUNTRIES.has(code) ? code : own(COUNTRY_SLIPS, code);
    const hint = likely
      ? `did you mean ${quote(likely)}?`
      : "use two lower-case letters of ISO 3166-1, such as `us` or `de`";
    report(error("invalid-value", ["global", "country"], `${quote(country)} is not a country code`, hint));
  }
  if (timezone !== undefined && !TIME_ZONES.has(timezone)) {
    const likely = likelyZone(timezone);
    const hint = likely ? `did you mean ${quote(likely)}?` : "use `UTC` or a zone of zone.tab, such as `Europe/Vienna`";
    report(
      error(
        "invalid-value",
        ["global", "timezone"],
        `${quote(timezone)} is not a time zone that the installer knows`,
        hint,
      ),
    );
  }
}

function checkFqdn({ fqdn }: Global, { release, report }: RuleContext): void {
  const path = ["global", "fqdn"];
  if (typeof fqdn === "string") {
    const problem = fqdnProblem(fqdn);
    const hint =
      fqdn === "from-dhcp"
        ? 'write fqdn.source = "from-dhcp"'
        : "write a host name and its domain, such as `pve1.example.com`";
    if (problem) report(error("invalid-fqdn", path, `the name is not valid: ${problem}`, hint));
  } else if (fqdn && !supports(release, "fqdn-from-dhcp")) {
    report(needsRelease(path, "a host name from DHCP", FEATURES["fqdn-from-dhcp"], release, "write the name out"));
  } else if (fqdn?.domain) {
    const problem = fqdnProblem(`host.${fqdn.domain}`);
    const message = `the domain is not valid (${problem}), so the machine will get a name in example.invalid`;
    if (problem) report(warning("fqdn-fallback", [...path, "domain"], message, "correct the domain"));
  }
}

function checkMailto({ mailto }: Global, { report }: RuleContext): void {
  if (mailto === undefined || (mailto !== PLACEHOLDER_ADDRESS && MAIL_ADDRESS.test(mailto))) return;
  const message =
    mailto === PLACEHOLDER_ADDRESS
      ? "the installer refuses its own placeholder address"
      : "this is not one plain mail address";
  report(
    error(
      "invalid-mail-address",
      ["global", "mailto"],
      message,
      "write one address with no name, such as `ops@example.com`",
    ),
  );
}

function checkPassword(global: Global, { release, report }: RuleContext): void {
  const { "root-password": plain, "root-password-hashed": hash } = global;
  const plainPath = ["global", "root-password"];
  const hashPath = ["global", "root-password-hashed"];
  const canHash = supports(release, "hashed-password");
  if ("root-password" in global && "root-password-hashed" in global) {
    report(
      error(
        "conflicting-keys",
        hashPath,
        "`root-password` and `root-password-hashed` exclude each other",
        "remove one of them",
      ),
    );
  } else if (!("root-password" in global || "root-password-hashed" in global)) {
    const hint = canHash ? "add `root-password-hashed`, made by `answerback hash-password`" : "add `root_password`";
    report(error("missing-key", plainPath, "`root-password` or `root-password-hashed` is required", hint));
  }
  if (plain !== undefined) {
    const least = supports(release, "password-length") ? MIN_PASSWORD_BYTES : 1;
    const message = plain ? `the password is shorter than ${least} bytes` : "the password is empty";
    if (Buffer.byteLength(plain) < least) report(error("short-password", plainPath, message, "choose a longer one"));
    else if (isPasswordHash(plain))
      report(
        warning(
          "hash-as-password",
          plainPath,
          "this is a hash, and its text would become the password",
          "rename the key to `root-password-hashed`",
        ),
      );
    else if (/\p{Cc}/u.test(plain))
      report(
        warning(
          "untypable-password",
          plainPath,
          "the password holds a line break or another control character, so nobody can type it",
          "put it in single quotes, where a backslash is literal",
        ),
      );
    else if (canHash)
      report(
        warning(
          "plain-password",
          plainPath,
          "whoever reads this answer learns the root password",
          "use `root-password-hashed`, made by `answerback hash-password`",
        ),
      );
  }
  if (hash !== undefined && !isPasswordHash(hash)) {
    const message =
      "this is not a whole crypt(3) hash; the installer does not check it, and no password will log root in";
    report(
      warning(
        "invalid-password-hash",
        hashPath,
        message,
        "make one with `answerback hash-password`; in a shell, single quotes keep its $ signs",
      ),
    );
  }
}

function checkSshKeys({ "root-ssh-keys": keys = [] }: Global, { report }: RuleContext): void {
  for (const [index, key] of keys.entries()) {
    const lines = key.split("\n").filter((line) => line.trim() !== "" && !line.startsWith("#"));
    if (lines.length > 0 && lines.every(isPublicKey)) continue;
    const message = key.includes("PRIVATE KEY") ? "this is a private key" : "this is not a whole SSH public key";
    report(
      warning(
        "invalid-ssh-key",
        ["global", "root-ssh-keys", index],
        `${message}; the installer does not check it, and it will log nobody in`,
        "paste the one line of a .pub file",
      ),
    );
  }
}

function checkSubscription({ "subscription-key": key }: Global, { product, report }: RuleContext): void {
  if (key === undefined) return;
  const path = ["global", "subscription-key"];
  if (!SUBSCRIPTION_KEY.test(key))
    report(
      warning(
        "invalid-subscription-key",
        path,
        "this is not a subscription key, so it will not be activated",
        "a key is pve1, pbs or the like, one of c, b, s and p, a dash and 10 lower-case hex digits",
      ),
    );
  else if (product && product.product !== "pdm" && !key.startsWith(product.product))
    report(
      warning(
        "invalid-subscription-key",
        path,
        `the key is not one for ${product.fullname}`,
        `use a key that starts with ${product.product}`,
      ),
    );
}

const RULES = [checkLocale, checkFqdn, checkMailto, checkPassword, checkSshKeys, checkSubscription];

export function checkGlobal({ global }: Draft, context: RuleContext): void {
  if (global) for (const rule of RULES) rule(global, context);
}
