// Finds, before any machine asks, the errors that would spoil its answer.

import { type Diagnostic, error, hasErrors, type KeyPath, warning } from "../../schemas/diagnostic.js";
import { PRODUCTS, RELEASES, type Release } from "../../schemas/releases.js";
import { valueAt } from "../../schemas/values.js";
import type { Claim } from "../answering/claim.js";
import { type Links, needsLease, renderAnswer, startsWith } from "../answering/render.js";
import { deriveFacts, type Facts } from "../answering/request.js";
import { REQUEST_NAMES } from "../answering/template.js";
import { withValue } from "./key-paths.js";
import { SETTINGS_FILE } from "./layout.js";
import { atLine, type MachineRow, rowName } from "./machines-csv.js";
import { REQUEST_PATHS } from "./match.js";
import { poolAddress } from "./pools.js";
import type { Profile } from "./profile.js";
import { CIDR, FQDN, fixedText, type Owner } from "./reservations.js";
import type { Site } from "./site.js";

const SAMPLE_MAC = "02:00:00:00:00:01";
const SAMPLE_LINKS: Links = {
  fingerprint: undefined,
  webhook: () => "https://answers.example/webhook",
  file: () => "https://answers.example/file",
};
/** With these, only the machine itself can show whether the profile fits it. */
const MACHINE_BOUND = ["no-nic", "first-nic"];

function sampleFacts(mac: string, release: Release): Facts {
  const dmi = REQUEST_PATHS.filter((path) => path.startsWith("dmi.")).reduce(
    (table, path) => withValue(table, path.split(".").slice(1), "sample1"),
    {},
  );
  const info = {
    product: PRODUCTS.pve,
    iso: { release, isorelease: "1" },
    dmi,
    network_interfaces: [{ link: "eno1", mac }],
  };
  return deriveFacts({ info, source: "" }, new Set());
}

/** Stands in for what only a real machine brings: its disks and, without a row, its CSV columns. */
function standInClaim(claim: Claim): Claim {
  const { disks, assign, answer } = claim.profile;
  const names = Array.from({ length: disks?.count ?? 6 }, (_, index) => `nvme${index}n1`);
  const isSingle =
    disks?.count === undefined && ["ext4", "xfs"].includes(String(valueAt(answer, ["disk-setup", "filesystem"])));
  const withDisks = disks
    ? withValue(answer, ["disk-setup", "disk-list"], isSingle ? names.slice(0, 1) : names)
    : answer;
  return {
    ...claim,
    profile: { ...claim.profile, answer: withDisks, disks: undefined, assign: { ...assign, nic: undefined } },
  };
}

function renderSample(site: Site, claim: Claim, release: Release, hasRow: boolean): Diagnostic[] {
  const pool = needsLease(claim) ? site.policy.pools.get(claim.profile.assign.pool ?? "") : undefined;
  const facts = sampleFacts(claim.mac ?? SAMPLE_MAC, release);
  const input = { site, claim: standInClaim(claim), facts, release, lastMac: null, number: 1, links: SAMPLE_LINKS };
  const { diagnostics } = renderAnswer({ ...input, lease: pool && poolAddress(pool, 0) });

  const unknowable: readonly string[] = [
    ...REQUEST_NAMES,
    ...(claim.mac ? [] : ["mac"]),
    ...(hasRow ? [] : ["vars"]),
    ...(missesSecrets(site) ? ["secrets"] : []),
  ];
  const open = claim.profile.templates.filter(({ template }) =>
    template.reads.some((name) => unknowable.includes(name)),
  );
  return diagnostics.filter(({ code, path, message }) => {
    if (MACHINE_BOUND.includes(code)) return false;
    const isMisspelt = code === "template-undefined" && /`(dmi|iso|product)\./.test(message);
    return code === "template-syntax" || isMisspelt || !open.some((entry) => startsWith(path, entry.path));
  });
}

function missesSecrets({ settings, secrets }: Site): boolean {
  return Object.keys(settings.secrets ?? {}).length > Object.keys(secrets).length;
}

/** Judged for the newest release. What suits only older ones is a warning, unless `release` is given. */
function checkClaim(site: Site, claim: Claim, hasRow: boolean, release: Release | undefined): Diagnostic[] {
  const [newest, ...older] = release ? [release] : RELEASES.toReversed();
  const diagnostics = renderSample(site, claim, newest as Release, hasRow);
  const suited = hasErrors(diagnostics) && older.find((other) => !hasErrors(renderSample(site, claim, other, hasRow)));
  if (!suited) return diagnostics;
  return diagnostics.map((found) =>
    found.severity === "error"
      ? { ...found, severity: "warning", message: `${found.message}; ${suited} takes it` }
      : found,
  );
}

function checkProfile(site: Site, profile: Profile, release: Release | undefined, mac?: string): Diagnostic[] {
  const row = mac ? site.rowsByKey.get(`mac:${mac}`) : undefined;
  const diagnostics = checkClaim(
    site,
    { rule: profile.layer.file, profile, vars: row?.vars ?? {}, mac },
    Boolean(row),
    release,
  );
  // A profile that claims nobody may be partial, and a row may give the name that any profile lacks.
  const isPartial = !mac && profile !== site.fallback && !site.matching.includes(profile);
  const rowsName = !mac && site.rows.some(({ fqdn }) => fqdn);
  return diagnostics.filter(
    ({ code, path }) => !(code.startsWith("missing-") && (isPartial || (rowsName && startsWith(path, FQDN)))),
  );
}

function checkRow(site: Site, row: MachineRow, release: Release | undefined): Diagnostic[] {
  const profile = site.profiles.get(row.profile ?? "") ?? (site.matching.length === 0 ? site.fallback : undefined);
  if (!profile || site.answers.has(row.mac ?? "")) return [];
  const { vars, fqdn, cidr, mac } = row;
  return checkClaim(site, { rule: rowName(row), profile, vars, fqdn, cidr, mac }, true, release).map((found) => {
    if (found.file === rowName(row)) return atLine(row.line, found);
    return found.code.startsWith("template-") || found.code.startsWith("missing-")
      ? atLine(row.line, { ...found, message: `${found.message} (in ${found.file})` })
      : found;
  });
}

function findClashes(reserved: ReadonlyMap<string, readonly Owner[]>, code: string, path: KeyPath): Diagnostic[] {
  return [...reserved].flatMap(([value, [first, ...others]]) =>
    others.flatMap(({ rule, row, profile }) => {
      const clash = error(code, path, `${value} is given by both ${first?.rule} and ${rule}`, "change one of the two");
      return row ? [atLine(row.line, clash)] : (profile?.layer.place([clash]) ?? [{ ...clash, file: rule }]);
    }),
  );
}

function findRivalProfiles({ matching }: Site): Diagnostic[] {
  const byConditions = new Map<string, Profile>();
  return matching.flatMap((profile) => {
    const conditions = JSON.stringify(
      profile.layer.match.map(({ key, patterns }) => [key, patterns.toSorted()]).sort(),
    );
    const rival = byConditions.get(conditions);
    byConditions.set(conditions, rival ?? profile);
    return rival
      ? profile.layer.place([
          error(
            "equal-claims",
            ["match"],
            `${rival.layer.file} has the same [match]`,
            "add an entry to one of the two",
          ),
        ])
      : [];
  });
}

/** A profile that many machines can get, with a name or address that only one can have. */
function findFixedValues(site: Site, profile: Profile): Diagnostic[] {
  const { match, place } = profile.layer;
  if (match.some(({ key, patterns }) => /(mac|serial|uuid|asset_tag)$/.test(key) && patterns.length === 1)) return [];
  const fixed = [FQDN, CIDR].filter((path) => fixedText(profile, path));
  return place(
    fixed.map((path) => {
      const effect =
        profile === site.fallback && path === FQDN
          ? "every machine that gets this file gets this one name"
          : "a second machine that gets this file is refused";
      return warning(
        "fixed-value",
        path,
        effect,
        path === FQDN ? "put {{ number }} into the name" : "lease addresses with `pool` under [assign]",
      );
    }),
  );
}

function checkAccess({ policy }: Site): Diagnostic[] {
  if (policy.requireToken) return [];
  const who = policy.allow ? "anyone on the allowed networks" : "anyone who reaches the server";
  const found = warning(
    "open-access",
    ["access", "require-token"],
    `${who} can fetch an answer, with its root password`,
    "set it to true, and run `answerback token create`",
  );
  return [{ ...found, file: SETTINGS_FILE }];
}

/** The same finding in a profile beneath many machines is told once. */
function findingKey({ file, position, code, path, message }: Diagnostic): string {
  return [file, position?.line, code, path, message].join("\n");
}

export function checkSite(site: Site, release?: Release): Diagnostic[] {
  const open = [...new Set([...site.matching, ...(site.fallback ? [site.fallback] : [])])];
  const found = [
    ...checkAccess(site),
    ...[...new Set([...site.profiles.values(), ...open])].flatMap((profile) => checkProfile(site, profile, release)),
    ...[...site.answers].flatMap(([mac, profile]) => checkProfile(site, profile, release, mac)),
    ...site.rows.flatMap((row) => checkRow(site, row, release)),
    ...findClashes(site.reserved.names, "name-clash", FQDN),
    ...findClashes(site.reserved.addresses, "address-clash", CIDR),
    ...findRivalProfiles(site),
    ...open.flatMap((profile) => findFixedValues(site, profile)),
  ];
  return [...new Map(found.map((diagnostic) => [findingKey(diagnostic), diagnostic])).values()];
}
