import { statSync } from "node:fs";
import { resolve } from "node:path";
import { type Cidr, cidrRange, parseCidr } from "../../schemas/address.js";
import { FINGERPRINT_HINT, parseFingerprint } from "../../schemas/fingerprint.js";
import type { Context } from "./context.js";
import type { SuiteDefinition } from "./definition.js";
import type { AnswerSource, NetworkSettings } from "./suite.js";

type Definition = NonNullable<SuiteDefinition["network"]>;

/** Reserved for documentation, so it hides no real network. */
const DEFAULT_ADDRESS = parseCidr("198.51.100.1/24") as Cidr;
/** What a DHCP option holds, and dnsmasq's settings take between quotes. */
const ANNOUNCEABLE_URL = /^https?:\/\/[!#-[\]-~]{1,247}$/;

function resolveAddress(text: string | undefined, context: Context): Cidr {
  const cidr = text === undefined ? DEFAULT_ADDRESS : parseCidr(text);
  if (cidr?.family === 4 && cidr.prefix >= 8) {
    const { first, last } = cidrRange(cidr);
    if (cidr.value > first && cidr.value < last) return cidr;
  }
  const message = "this is not a host's IPv4 address with a prefix";
  context.error("invalid-address", ["network", "address"], message, "write the gateway's, such as 192.0.2.1/24");
  return DEFAULT_ADDRESS;
}

function resolveAnswers(definition: Definition, context: Context): AnswerSource | undefined {
  const { site, "site-state": state, "answer-url": url, "answer-fingerprint": pin } = definition;
  const refuse = (code: string, key: keyof Definition, message: string, hint: string): undefined =>
    context.error(code, ["network", key], message, hint);
  if (state && site === undefined) refuse("unused-key", "site-state", "this needs `site`", "remove it");
  if (pin && url === undefined) refuse("unused-key", "answer-fingerprint", "this needs `answer-url`", "remove it");
  if (site !== undefined) {
    if (url !== undefined) refuse("conflicting-keys", "answer-url", "`site` names a server too", "keep one of them");
    const folder = resolve(context.folder, site);
    if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return { site: folder, state: state ?? "copy" };
    return refuse("not-found", "site", `there is no folder ${folder}`, "paths start at the suite's folder");
  }
  if (url === undefined) return undefined;
  if (!ANNOUNCEABLE_URL.test(url) || !URL.canParse(url)) {
    refuse(
      "invalid-url",
      "answer-url",
      "DHCP cannot carry this URL",
      "write an http(s) URL of up to 255 ASCII characters",
    );
  }
  const fingerprint = pin && parseFingerprint(pin);
  if (pin && !fingerprint)
    refuse("invalid-fingerprint", "answer-fingerprint", "this is not a fingerprint", FINGERPRINT_HINT);
  return { url, fingerprint };
}

export function resolveNetwork(definition: Definition, context: Context): NetworkSettings {
  return {
    address: resolveAddress(definition.address, context),
    uplink: definition.uplink ?? false,
    answers: resolveAnswers(definition, context),
  };
}
