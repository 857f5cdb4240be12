// The names and addresses that files give out, known before their machines ask.

import { formatAddress, parseCidr } from "../../schemas/address.js";
import type { KeyPath } from "../../schemas/diagnostic.js";
import { valueAt } from "../../schemas/values.js";
import { fillTemplate, type TemplateContext } from "../answering/template.js";
import { SETTINGS_FILE } from "./layout.js";
import { type MachineRow, rowName } from "./machines-csv.js";
import type { Profile } from "./profile.js";
import type { Site } from "./site.js";

export const FQDN: KeyPath = ["global", "fqdn"];
export const CIDR: KeyPath = ["network", "cidr"];

export interface Owner {
  /** Such as `answers/bc-24-11-00-00-01.toml` or `machines.csv:7`. */
  rule: string;
  mac?: string;
  profile?: Profile;
  row?: MachineRow;
}

export interface Reservations {
  /** By name in lower case. More than one owner is a clash. */
  names: ReadonlyMap<string, readonly Owner[]>;
  /** By address in its canonical spelling. */
  addresses: ReadonlyMap<string, readonly Owner[]>;
  /** Addresses that no pool may lease: those above, any other that a file spells out, gateways and name servers. */
  unleasable: ReadonlySet<string>;
}

/** The address of `ADDRESS/PREFIX` in its canonical spelling. */
export function hostOf(cidr: unknown): string | undefined {
  const parsed = typeof cidr === "string" ? parseCidr(cidr) : undefined;
  return parsed && formatAddress(parsed);
}

/** The text at `path`, unless it depends on the request or on the machine's number. */
export function fixedText(profile: Profile, path: KeyPath, known: Partial<TemplateContext> = {}): string | undefined {
  const value = valueAt(profile.answer, path);
  const template = profile.templates.find((entry) => entry.path.join() === path.join())?.template;
  if (template?.reads.some((name) => known[name] === undefined)) return undefined;
  const text = template ? fillTemplate(template, known as TemplateContext) : value;
  return typeof text === "string" ? text : undefined;
}

export function findReservations(site: Omit<Site, "reserved">): Reservations {
  const names = new Map<string, Owner[]>();
  const addresses = new Map<string, Owner[]>();
  const add = (map: Map<string, Owner[]>, value: string | undefined, owner: Owner): void => {
    const owners = value ? map.get(value) : undefined;
    if (value && !owners) map.set(value, [owner]);
    else if (owners?.at(-1)?.rule !== owner.rule) owners?.push(owner);
  };
  const reserve = (owner: Owner, profile: Profile | undefined, vars = owner.row?.vars): void => {
    const known = { vars, mac: owner.mac, secrets: site.secrets };
    add(names, (owner.row?.fqdn ?? (profile && fixedText(profile, FQDN, known)))?.toLowerCase(), owner);
    add(addresses, hostOf(owner.row?.cidr ?? (profile && fixedText(profile, CIDR, known))), owner);
  };

  for (const [mac, profile] of site.answers)
    reserve({ rule: profile.layer.file, mac, profile }, profile, site.rowsByKey.get(`mac:${mac}`)?.vars);
  for (const profile of site.matching) reserve({ rule: profile.layer.file, profile }, profile);
  const unleasable = new Set<string>();
  const open = [...site.matching, ...(site.fallback ? [site.fallback] : [])];
  for (const row of site.rows) {
    const profile = site.profiles.get(row.profile ?? "");
    const isShadowed = site.answers.has(row.mac ?? "");
    if (!isShadowed) reserve({ rule: rowName(row), mac: row.mac, row }, profile);
    // Which profile a row without one gets depends on the request, so the address from each is kept free.
    for (const other of profile || row.cidr ? [] : open)
      unleasable.add(hostOf(fixedText(other, CIDR, { vars: row.vars })) ?? "");
    unleasable.add(hostOf(row.cidr) ?? "");
  }

  for (const { gateway } of site.policy.pools.values()) add(addresses, gateway, { rule: SETTINGS_FILE });
  for (const { dns } of site.policy.pools.values()) unleasable.add(dns);
  for (const profile of [...site.profiles.values(), ...site.answers.values()]) {
    for (const key of ["cidr", "gateway", "dns"]) unleasable.add(hostOf(fixedText(profile, ["network", key])) ?? "");
  }
  for (const address of addresses.keys()) unleasable.add(address);
  unleasable.delete("");
  return { names, addresses, unleasable };
}
