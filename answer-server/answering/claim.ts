// Who gets what. The first hit wins: answers/, machines.csv, an admin's assignment, the profile with the most
// [match] entries, default.toml. Two equal claims are refused, never guessed.
import { error } from "../../schemas/diagnostic.js";
import { listOf, quote } from "../../schemas/suggest.js";
import { noValidAnswer, Refusal } from "../refusal.js";
import { DEFAULT_FILE, MACHINES_FILE } from "../site/layout.js";
import { type MachineRow, rowName } from "../site/machines-csv.js";
import type { Profile } from "../site/profile.js";
import type { Site } from "../site/site.js";
import type { Machine } from "../storage/tables.js";
import { listIdentifiers } from "./identity.js";
import type { Facts } from "./request.js";

export const ASSIGNMENT = "assignment";

export type Assignment = Pick<Machine, "assigned_profile" | "assigned_fqdn">;

export interface Claim {
  /** A file, `machines.csv:LINE` or `assignment`. */
  rule: string;
  profile: Profile;
  /** The machine's CSV columns, whichever rule won. */
  vars: Record<string, string>;
  /** What the rule itself sets, above the profile. */
  fqdn?: string;
  cidr?: string;
  /** The NIC by which the rule knows the machine. */
  mac?: string;
}

function refuse(code: string, message: string, hint: string): Refusal {
  return noValidAnswer([error(code, [], message, hint)]);
}

function only<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item | undefined {
  if (items.length < 2) return items[0];
  throw refuse(
    "equal-claims",
    `${listOf(items.map(nameOf))} claim this machine equally`,
    "remove one claim, or add a [match] entry to one profile",
  );
}

function findRows({ rowsByKey }: Site, { macs, identity }: Facts): MachineRow[] {
  if (rowsByKey.size === 0) return [];
  return [...new Set(listIdentifiers({ ...identity, macs }).flatMap((key) => rowsByKey.get(key) ?? []))];
}

/** A NIC can move to another machine, and must not take the row's answer with it. */
function refuseContradiction(row: MachineRow, { identity }: Facts): void {
  for (const kind of ["serial", "uuid"] as const) {
    const listed = row.keys.find((key) => key.startsWith(`${kind}:`));
    const shown = identity[kind];
    if (!listed || !shown || listed === `${kind}:${shown}`) continue;
    throw refuse(
      "row-contradicts",
      `${rowName(row)} names this machine, but its ${kind} is not the machine's ${quote(shown)}`,
      "correct the row",
    );
  }
}

function bestMatch({ matching }: Site, facts: Facts): Profile | undefined {
  const holding = matching.filter(({ layer }) => layer.match.every((condition) => condition.holds(facts)));
  const most = Math.max(...holding.map(({ layer }) => layer.match.length));
  return only(
    holding.filter(({ layer }) => layer.match.length === most),
    ({ layer }) => layer.file,
  );
}

function assignedProfile(site: Site, name: string | null | undefined): Profile | undefined {
  const profile = name ? site.profiles.get(name) : undefined;
  if (name && !profile)
    throw refuse("unknown-profile", `the machine is assigned the profile ${name}, which is gone`, "assign another");
  return profile;
}

function matchedMac({ layer }: Profile, facts: Facts): string | undefined {
  const condition = layer.match.find(({ key }) => key === "mac");
  return condition && facts.macs.find((mac) => condition.holds({ ...facts, macs: [mac] }));
}

/** Throws a `Refusal` for a machine that nothing claims, or that two claim equally. */
export function claimMachine(site: Site, facts: Facts, assignment: Assignment | undefined): Claim {
  const row = only(findRows(site, facts), rowName);
  const vars = row?.vars ?? {};
  const fileOf = (mac: string): Profile => site.answers.get(mac) as Profile;
  const mac = only([...new Set(facts.macs.filter((own) => site.answers.has(own)))], (own) => fileOf(own).layer.file);
  if (mac) return { rule: fileOf(mac).layer.file, profile: fileOf(mac), vars, mac };

  if (row) refuseContradiction(row, facts);
  const profile =
    site.profiles.get(row?.profile ?? "") ??
    assignedProfile(site, assignment?.assigned_profile) ??
    bestMatch(site, facts) ??
    site.fallback;
  if (!profile) {
    const cause = row
      ? `${rowName(row)} names no profile, and none matches this machine`
      : "nothing in the site claims this machine";
    throw new Refusal("unclaimed", `${cause}: it is listed as pending until an admin assigns it a profile`);
  }
  const fqdn = row?.fqdn ?? assignment?.assigned_fqdn ?? undefined;
  const rule = row ? rowName(row) : assignment?.assigned_profile || fqdn ? ASSIGNMENT : profile.layer.file;
  return { rule, profile, vars, fqdn, cidr: row?.cidr, mac: row?.mac ?? matchedMac(profile, facts) };
}

export interface Verdict {
  rule: string;
  won: boolean;
  why: string;
}

/** Every rule of the site in order, with why it won or lost. */
export function explainClaim(
  site: Site,
  facts: Facts,
  assignment: Assignment | undefined,
  claim: Claim | undefined,
): Verdict[] {
  const verdict = (rule: string, holds: string): Verdict => {
    const won = rule === claim?.rule || rule === claim?.profile.layer.file;
    return { rule, won, why: won || !claim ? holds : `${holds}, but ${claim.rule} comes first` };
  };
  const lost = (rule: string, why: string): Verdict => ({ rule, won: false, why });
  const files = facts.macs
    .flatMap((mac) => site.answers.get(mac)?.layer.file ?? [])
    .map((file) => verdict(file, "it is named after one of its MACs"));
  const rows = findRows(site, facts).map((row) => verdict(rowName(row), "the row names the machine"));
  const assigned = [assignment?.assigned_profile, assignment?.assigned_fqdn].filter(Boolean).join(", ");
  const profiles = site.matching.map(({ layer: { file, match } }) => {
    const missed = match.find((condition) => !condition.holds(facts));
    if (!missed)
      return verdict(
        file,
        match.length === 1 ? "its one [match] entry holds" : `all its ${match.length} [match] entries hold`,
      );
    const shown = listOf(missed.read(facts).map(quote)) || "nothing";
    return lost(file, `${missed.key} is ${listOf(missed.patterns.map(quote), "or")}, and the machine has ${shown}`);
  });
  return [
    ...(files.length > 0 ? files : [lost("answers/", "no file is named after one of its MACs")]),
    ...(rows.length > 0 ? rows : [lost(MACHINES_FILE, "no row has one of its MACs, its serial or its UUID")]),
    assigned ? verdict(ASSIGNMENT, `an admin assigned ${assigned}`) : lost(ASSIGNMENT, "no admin has assigned it"),
    ...profiles,
    site.fallback
      ? verdict(site.fallback.layer.file, "it takes any machine")
      : lost(DEFAULT_FILE, "the site has no such file"),
  ];
}
