import {
  type Address,
  addressBits,
  type Cidr,
  cidrContains,
  cidrRange,
  formatCidr,
  parseAddress,
  parseCidr,
} from "../address.js";
import { error, warning } from "../diagnostic.js";
import { parseMac } from "../mac.js";
import { FEATURES, supports } from "../releases.js";
import { quote } from "../suggest.js";
import { type Draft, needsRelease, type RuleContext } from "./context.js";
import { checkFilter } from "./filter.js";

type Network = NonNullable<Draft["network"]>;

export const STATIC_KEYS = ["cidr", "dns", "gateway", "filter"] as const;
const LINK_LOCAL: Cidr = { family: 6, value: 0xfe80n << 112n, prefix: 10 };
const NIC_NAME = /^[a-z]\w+([.:]\d+)?$/i;
const LONGEST_NIC_NAME = 15;
export const PINNING_PATH = ["network", "interface-name-pinning"] as const;

function checkSource(network: Network, { release, respell, report }: RuleContext): void {
  const given = STATIC_KEYS.filter((key) => key in network);
  if (!("source" in network) && !respell && supports(release, "network-source-required")) {
    const message = `\`source\` is required from ${FEATURES["network-source-required"]}`;
    report(
      error(
        "missing-key",
        ["network", "source"],
        message,
        `add source = "${given.length > 0 ? "from-answer" : "from-dhcp"}"`,
      ),
    );
  } else if (network.source === "from-answer") {
    for (const key of STATIC_KEYS) {
      const hint =
        key === "filter" ? 'choose the NIC, such as with filter.ID_NET_NAME_MAC = "enx020000aa0001"' : "add it";
      if (!given.includes(key))
        report(error("missing-key", ["network", key], `${quote(key)} is required with from-answer`, hint));
    }
  } else if (network.source === "from-dhcp" || !("source" in network)) {
    for (const key of given)
      report(
        error(
          "conflicting-keys",
          ["network", key],
          `${quote(key)} is not allowed with from-dhcp`,
          'remove it, or set source = "from-answer"',
        ),
      );
  }
}

function addressHint(text: string, example: string): string {
  if (text.includes("%")) return "remove the zone id";
  if (/[\s,;]/.test(text)) return "write one address, with no spaces";
  if (/\/\d+\./.test(text)) return "write the netmask as a prefix length, such as /24";
  return /(?:^|[./])0\d/.test(text) ? "remove the leading zeros" : `write it like ${quote(example)}`;
}

function readAddress(key: "dns" | "gateway", network: Network, { report }: RuleContext): Address | undefined {
  const text = network[key];
  const address = text === undefined ? undefined : parseAddress(text);
  if (text !== undefined && !address)
    report(
      error("invalid-address", ["network", key], `${quote(text)} is not an IP address`, addressHint(text, "192.0.2.1")),
    );
  return address;
}

/** The network, if the answer names one with a prefix. */
function readCidr({ cidr: text }: Network, { release, report }: RuleContext): Cidr | undefined {
  if (text === undefined) return undefined;
  const path = ["network", "cidr"];
  const cidr = parseCidr(text);
  const addPrefix = "add the prefix length, such as /24";
  if (!cidr)
    report(
      error(
        "invalid-address",
        path,
        `${quote(text)} is not an address with a prefix length`,
        addressHint(text, "192.0.2.10/24"),
      ),
    );
  else if (text.includes("/")) return cidr;
  else if (supports(release, "cidr-without-prefix"))
    report(
      warning(
        "missing-prefix",
        path,
        `with no prefix the installer takes /${cidr.prefix}, a network in which the machine is alone`,
        addPrefix,
      ),
    );
  else report(error("missing-prefix", path, "the address has no prefix length", addPrefix));
  return undefined;
}

function checkAddresses(network: Network, context: RuleContext): void {
  const { report } = context;
  const cidr = readCidr(network, context);
  const gateway = readAddress("gateway", network, context);
  readAddress("dns", network, context);
  if (!cidr) return;
  const { first, last } = cidrRange(cidr);
  if (cidr.family === 4 && cidr.prefix < addressBits(cidr) - 1 && (cidr.value === first || cidr.value === last)) {
    const message = `this is the ${cidr.value === first ? "network's own" : "broadcast"} address, which a machine cannot use`;
    report(
      warning("unusable-address", ["network", "cidr"], message, "give the machine's own address before the slash"),
    );
  }
  if (!gateway) return;
  const path = ["network", "gateway"];
  if (gateway.family !== cidr.family)
    report(
      warning(
        "unreachable-gateway",
        path,
        `the gateway is IPv${gateway.family}, but \`cidr\` is IPv${cidr.family}`,
        "use one family for both",
      ),
    );
  else if (gateway.value === cidr.value)
    report(
      warning("unreachable-gateway", path, "the gateway is the machine's own address", "give the router's address"),
    );
  else if (!cidrContains(cidr, gateway) && !cidrContains(LINK_LOCAL, gateway))
    report(
      warning(
        "unreachable-gateway",
        path,
        `the gateway lies outside ${formatCidr({ ...cidr, value: first })}`,
        "check the gateway, and the prefix of `cidr`",
      ),
    );
}

function checkPinning({ "interface-name-pinning": pinning }: Network, { release, report }: RuleContext): void {
  if (pinning?.enabled === false) {
    const message = "`enabled = false` only drops the mapping: the NICs are still renamed to nic0, nic1 and so on";
    report(
      warning(
        "pinning-stays-on",
        [...PINNING_PATH, "enabled"],
        message,
        "remove the whole table to keep the kernel's names",
      ),
    );
    return;
  }
  const macs = new Set<string>();
  const names = new Set<string>();
  for (const [written, name] of Object.entries(pinning?.mapping ?? {})) {
    const path = [...PINNING_PATH, "mapping", written];
    const mac = written.toLowerCase();
    const parsed = parseMac(mac);
    const form = name.length <= LONGEST_NIC_NAME ? NIC_NAME.exec(name) : null;
    if (parsed !== mac)
      report(
        warning(
          "invalid-mac",
          path,
          "this is not a MAC address with colons, so it names no NIC",
          `write it as "${parsed ?? "02:00:00:aa:00:01"}"`,
        ),
      );
    if (macs.has(mac))
      report(error("duplicate-key", path, "this MAC address is mapped twice", "remove one of the two"));
    if (!form)
      report(
        error(
          "invalid-nic-name",
          path,
          `${quote(name)} is not a valid NIC name`,
          `use 2 to ${LONGEST_NIC_NAME} characters: a letter, then letters, digits or _`,
        ),
      );
    else if (form[1] && !supports(release, "pinned-name-suffix"))
      report(needsRelease(path, `the ending ${quote(form[1])}`, FEATURES["pinned-name-suffix"], release, "remove it"));
    else if (names.has(name))
      report(error("duplicate-nic-name", path, `two NICs would be named ${quote(name)}`, "give each its own name"));
    macs.add(mac);
    names.add(name);
  }
}

export function checkNetwork({ network }: Draft, context: RuleContext): void {
  if (!network) return;
  checkSource(network, context);
  checkAddresses(network, context);
  if (network.filter) checkFilter(network.filter, ["network", "filter"], context);
  checkPinning(network, context);
}
