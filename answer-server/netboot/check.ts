// What can be said of the settings without the machine that the server runs on.
import { isIPv4 } from "node:net";
import { asFailure } from "../../fetch-answer/files.js";
import { parseAddress } from "../../schemas/address.js";
import { type Diagnostic, error, inFile, warning } from "../../schemas/diagnostic.js";
import { parseToml } from "../../schemas/toml.js";
import { own, valueAt } from "../../schemas/values.js";
import { DEFAULT_FILE, SETTINGS_FILE } from "../site/layout.js";
import { isOrigin, URL_HINT } from "../site/settings.js";
import type { Site } from "../site/site.js";
import type { LeaseRange } from "../storage/leases.js";
import { DOMAIN_HINT, parseDomain } from "./config/formats.js";
import { FIRMWARES, readLoader } from "./loaders.js";

const LARGEST_RANGE = 65_536;
/** One word for iPXE, with none of the characters that it expands or ends a command at. */
export const KERNEL_ARGUMENT = /^[\w.,:=/@+-]+$/;

export function parseLeaseRange(text: string): LeaseRange | undefined {
  const ends = text.split("-", 3).map((end) => parseAddress(end.trim()));
  const [first, last] = ends;
  if (ends.length !== 2 || first?.family !== 4 || last?.family !== 4 || first.value > last.value) return undefined;
  return { first: Number(first.value), last: Number(last.value) };
}

function* checkDhcp({ settings: { discovery }, policy }: Site): Generator<Diagnostic> {
  const dhcp = discovery?.dhcp;
  if (!dhcp) return;
  const at = (key: string): string[] => ["discovery", "dhcp", key];
  const range = parseLeaseRange(dhcp.range);
  if (!range)
    yield error(
      "invalid-value",
      at("range"),
      "this is no range of IPv4 addresses",
      'write it like "192.0.2.100-192.0.2.200"',
    );
  else if (range.last - range.first >= LARGEST_RANGE)
    yield error("invalid-value", at("range"), `the range has over ${LARGEST_RANGE} addresses`, "narrow it");
  for (const { name, first, size } of policy.pools.values()) {
    if (range && first.family === 4 && first.value <= range.last && range.first < Number(first.value) + size)
      yield error("range-overlaps", at("range"), `the range overlaps that of pool ${name}`, "narrow one");
  }
  for (const key of ["gateway", "dns"] as const) {
    const text = dhcp[key];
    const value = Number(parseAddress(text ?? "")?.value);
    if (text !== undefined && !isIPv4(text))
      yield error("invalid-value", at(key), "this is no IPv4 address", "write one address");
    else if (range && range.first <= value && value <= range.last)
      yield error("range-overlaps", at(key), "this address lies in the range", "narrow the range");
  }
  if (discovery["proxy-dhcp"]?.interface === dhcp.interface)
    yield error(
      "two-dhcp-modes",
      at("interface"),
      "proxy DHCP is on for this interface too",
      "remove [discovery.proxy-dhcp]: full DHCP names the boot files itself",
    );
}

/** An installation `from-dhcp` keeps what the lease said. With no gateway in it, it falls back to 192.168.100.2. */
function* checkLeaseUse({ settings, matching, fallback, answers, rows, profiles }: Site): Generator<Diagnostic> {
  const dhcp = settings.discovery?.dhcp;
  if (!dhcp || (dhcp.gateway && dhcp.dns)) return;
  const listed = rows.map(({ profile, cidr }) => (cidr ? undefined : profiles.get(profile ?? "")));
  const user = [...matching, fallback, ...answers.values(), ...listed].find(
    (profile) => profile && !profile.assign.pool && valueAt(profile.answer, ["network", "source"]) === "from-dhcp",
  );
  if (!user) return;
  const message = `${user.layer.file} takes its network from DHCP, whose leases lack a gateway or a resolver`;
  yield warning(
    "lease-incomplete",
    ["discovery", "dhcp"],
    message,
    "set `gateway` and `dns` here, or give the profile a pool",
  );
}

function* checkDiscovery({ settings: { discovery, netboot }, policy }: Site): Generator<Diagnostic> {
  if (!discovery) return;
  if (discovery.domain !== undefined && !parseDomain(discovery.domain))
    yield error("invalid-value", ["discovery", "domain"], "this is no domain name", DOMAIN_HINT);
  if (discovery.dns && discovery.domain === undefined)
    yield error(
      "no-domain",
      ["discovery", "dns"],
      "the TXT records need a domain",
      "set `domain` under [discovery] to the search domain that machines get by DHCP",
    );
  if (discovery["proxy-dhcp"] && !netboot)
    yield warning(
      "nothing-to-boot",
      ["discovery", "proxy-dhcp"],
      "without [netboot], the proxy serves only ISOs that have our agent",
      "add [netboot]",
    );
  if (policy.requireToken && !discovery["announce-token"] && !netboot && (discovery.dhcp || discovery.dns))
    yield warning(
      "token-not-announced",
      ["discovery"],
      "a token is required, so only ISOs of 9.2 or later that carry one can use the announced URL",
      "set `announce-token = true` to show a token to everyone on that network",
    );
}

function* checkNetboot(folder: string, { settings, fallback }: Site): Generator<Diagnostic> {
  const { netboot, discovery } = settings;
  if (!netboot) return;
  if (netboot.address !== undefined && !isIPv4(netboot.address))
    yield error(
      "invalid-value",
      ["netboot", "address"],
      "this is no IPv4 address",
      "write one address of the interface",
    );
  for (const [index, word] of (netboot["kernel-arguments"] ?? []).entries()) {
    if (!KERNEL_ARGUMENT.test(word))
      yield error(
        "invalid-value",
        ["netboot", "kernel-arguments", index],
        "an argument has only letters, digits and _.,:=/@+-",
        "give each its own entry",
      );
  }
  for (const firmware of FIRMWARES) {
    try {
      readLoader(folder, settings, firmware);
    } catch (thrown) {
      const [{ file, message } = { message: "" }] = asFailure(thrown).diagnostics;
      const key = `ipxe-${firmware}`;
      yield warning(
        "no-ipxe",
        ["netboot", key],
        `${firmware.toUpperCase()} machines cannot boot: ${file}: ${message}`,
        `apt-get install ipxe, or name its file in \`${key}\``,
      );
    }
  }
  // Our own DHCP serves an isolated network. Anywhere else, there may be machines that nobody meant.
  if (fallback && discovery?.dhcp?.interface !== netboot.interface)
    yield warning(
      "erases-any-machine",
      ["netboot"],
      `${DEFAULT_FILE} claims every machine, so any unknown machine that boots from the network is ERASED`,
      "move it to profiles/, and list the machines in machines.csv or assign them as they show up",
    );
}

/** Gives findings their line in the settings file. */
export function placeInSettings({ files }: Site, diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const bytes = [...files].find(([name]) => name.toLowerCase() === SETTINGS_FILE)?.[1];
  return inFile(SETTINGS_FILE, parseToml(bytes ?? "").place([...diagnostics]));
}

function* checkRedfish({ settings: { redfish, secrets } }: Site): Generator<Diagnostic> {
  const secret = redfish?.["password-secret"];
  if (secret !== undefined && !own(secrets, secret))
    yield warning(
      "unknown-secret",
      ["redfish", "password-secret"],
      "no secret has this name",
      "write the name of a [secrets.NAME] table, not the password",
    );
  if (redfish?.["server-url"] !== undefined && !isOrigin(redfish["server-url"]))
    yield error("invalid-value", ["redfish", "server-url"], "this is no URL of a server", URL_HINT);
}

export function checkRedfishSettings(site: Site): Diagnostic[] {
  return placeInSettings(site, [...checkRedfish(site)]);
}

export function checkNetbootSettings(folder: string, site: Site): Diagnostic[] {
  return placeInSettings(site, [
    ...checkNetboot(folder, site),
    ...checkDiscovery(site),
    ...checkDhcp(site),
    ...checkLeaseUse(site),
    ...checkRedfish(site),
  ]);
}
