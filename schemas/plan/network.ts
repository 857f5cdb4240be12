import { formatAddress, formatCidr, parseAddress, parseCidr } from "../address.js";
import type { Answer } from "../answer.js";
import { type Diagnostic, error, warning } from "../diagnostic.js";
import { fqdnProblem } from "../fqdn.js";
import type { Hardware, Nic } from "../hardware.js";
import { PINNING_PATH } from "../rules/network.js";
import { listOf, quote } from "../suggest.js";
import { compareText, defined } from "../values.js";
import { selectFirst } from "./select.js";
import type { Findings, PlannedNetwork, PlannedNic } from "./types.js";

type Network = Answer["network"];
type Connection = Omit<PlannedNetwork, "source">;

export interface NetworkPlan {
  network: PlannedNetwork;
  nics: PlannedNic[];
  /** From MAC to name, if names are pinned. */
  pins: Map<string, string> | undefined;
}

const FALLBACK = { cidr: "192.168.100.2/24", gateway: "192.168.100.1", dns: "192.168.100.1" };
const SOURCE_PATH = ["network", "source"];

function canonicalAddress(text = ""): string | undefined {
  const address = parseAddress(text);
  return address && formatAddress(address);
}

function canonicalCidr(text = ""): string | undefined {
  const cidr = parseCidr(text);
  return cidr && formatCidr(cidr);
}

function fromAnswer(
  { filter = {}, cidr, gateway, dns }: Network,
  nics: readonly Nic[],
  { diagnostics }: Findings,
): Connection {
  const nic = selectFirst("NIC", nics, filter, ["network", "filter"], diagnostics);
  return { nic: nic?.name, cidr: canonicalCidr(cidr), gateway: canonicalAddress(gateway), dns: canonicalAddress(dns) };
}

function fromRoute({ network, nics }: Hardware, family: 4 | 6): Connection | undefined {
  const route = network?.[family === 4 ? "route4" : "route6"];
  const nic = nics.find(({ name }) => name === route?.nic);
  if (!network || !route || !nic) return undefined;
  return {
    nic: nic.name,
    cidr: canonicalCidr(nic.addresses?.find((address) => parseCidr(address)?.family === family)),
    gateway: canonicalAddress(route.gateway),
    dns: canonicalAddress(network.dns.find((address) => parseAddress(address)?.family === family)),
  };
}

function fromDhcp(hardware: Hardware, { diagnostics, unknown }: Findings): Connection {
  const leased = fromRoute(hardware, 4) ?? fromRoute(hardware, 6);
  if (hardware.source !== "installer") {
    // Another system's settings may be static, and its routes may lead through bridges that the installer lacks.
    unknown.push(
      leased
        ? "whether DHCP gives the installer the address that the machine has now"
        : "the NIC and address that DHCP gives",
    );
    return leased ?? {};
  }
  const hint = 'check the cable and the DHCP server, or use source = "from-answer"';
  if (leased) {
    const words = { cidr: "address", gateway: "gateway", dns: "name server" };
    for (const key of ["cidr", "gateway", "dns"] as const) {
      if (!leased[key])
        diagnostics.push(
          warning(
            "dhcp-fallback",
            SOURCE_PATH,
            `DHCP gave no ${words[key]} that suits the route, so the installer takes ${FALLBACK[key]}`,
            hint,
          ),
        );
    }
    return { ...FALLBACK, ...defined(leased) };
  }
  const [nic] = hardware.nics.toSorted((a, b) => (a.index ?? 0) - (b.index ?? 0));
  if (!nic)
    diagnostics.push(
      error("no-nic", SOURCE_PATH, "the machine shows no NIC", "check that the installer's kernel has a driver for it"),
    );
  else
    diagnostics.push(
      warning(
        "dhcp-fallback",
        SOURCE_PATH,
        `DHCP gave no default route, so the machine is installed with ${FALLBACK.cidr} on ${nic.name}, and ${FALLBACK.gateway} as gateway and name server`,
        hint,
      ),
    );
  return { nic: nic?.name, ...FALLBACK };
}

function pinNames(
  { "interface-name-pinning": pinning }: Network,
  hardware: Hardware,
  { diagnostics, unknown }: Findings,
): Map<string, string> | undefined {
  if (!pinning) return undefined;
  const mapping = Object.entries((pinning.enabled && pinning.mapping) || {});
  const pins = new Map(mapping.map(([mac, name]) => [mac.toLowerCase(), name]));
  const macs = hardware.nics.flatMap(({ mac }) => mac?.toLowerCase() ?? []);
  for (const [mac, name] of mapping) {
    if (macs.includes(mac.toLowerCase()) || macs.length < hardware.nics.length) continue;
    diagnostics.push(
      warning(
        "unknown-mac",
        [...PINNING_PATH, "mapping", mac],
        `no NIC has this MAC address, so none is named ${quote(name)}`,
        `the machine has ${listOf(macs) || "no NIC"}`,
      ),
    );
  }
  for (const { name, mac, pinnedId } of hardware.nics) {
    if (mac === undefined || pinnedId === undefined || pins.has(mac.toLowerCase())) continue;
    const rival = mapping.find(([, mapped]) => mapped === `nic${pinnedId}`);
    if (rival) diagnostics.push(nameClash(rival, name));
    pins.set(mac.toLowerCase(), `nic${pinnedId}`);
  }
  if (hardware.source !== "installer") unknown.push("the names that unmapped NICs get");
  return pins;
}

function nameClash([mac, pinned]: [string, string], unmapped: string): Diagnostic {
  const message = `${quote(pinned)} is also the name that ${unmapped} gets by default`;
  return error(
    "duplicate-nic-name",
    [...PINNING_PATH, "mapping", mac],
    message,
    `choose another name, or map ${unmapped} too`,
  );
}

export function planNetwork(settings: Network, hardware: Hardware, findings: Findings): NetworkPlan {
  const source = settings.source ?? "from-dhcp";
  const ordered = hardware.nics.toSorted((a, b) => compareText(a.name, b.name));
  const connection = source === "from-answer" ? fromAnswer(settings, ordered, findings) : fromDhcp(hardware, findings);
  const pins = pinNames(settings, hardware, findings);
  const nics = ordered.map(({ name, mac, state, pinnedId }) => {
    const canPin = mac !== undefined && (pinnedId !== undefined || hardware.source !== "installer");
    return defined({
      name,
      pinnedName: canPin ? pins?.get(mac.toLowerCase()) : undefined,
      mac,
      state,
      management: name === connection.nic,
    });
  });
  return { network: defined({ source, ...connection }), nics, pins };
}

export function planFqdn(
  { fqdn }: Answer["global"],
  hardware: Hardware,
  { diagnostics, unknown }: Findings,
): string | undefined {
  if (typeof fqdn === "string") return fqdn;
  if (hardware.source !== "installer") {
    unknown.push("the host name that DHCP gives");
    return undefined;
  }
  const path = ["global", "fqdn"];
  const hostname = hardware.network?.hostname;
  const domain = fqdn.domain || hardware.network?.domain;
  if (!hostname)
    diagnostics.push(
      error(
        "no-dhcp-hostname",
        path,
        "the DHCP lease has no host name",
        "have the DHCP server send option 12, or write the name out",
      ),
    );
  if (!domain) diagnostics.push(error("no-dhcp-domain", path, "the DHCP lease has no domain", "set fqdn.domain"));
  if (!hostname || !domain) return undefined;
  const name = `${hostname}.${domain}`;
  const problem = fqdnProblem(name);
  if (!problem) return name;
  const fallback = `${hardware.product?.product ?? "pve"}.example.invalid`;
  const message = `${quote(name)} is not valid (${problem}), so the machine is named ${fallback}`;
  diagnostics.push(
    warning(
      "fqdn-fallback",
      fqdn.domain ? [...path, "domain"] : path,
      message,
      "correct the domain, or the host name in the lease",
    ),
  );
  return fallback;
}
