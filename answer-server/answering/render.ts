// Makes one machine's answer from its claim. Pure: numbers, addresses and links are handed in.

import { parseCidr } from "../../schemas/address.js";
import type { Answer } from "../../schemas/answer.js";
import { type Diagnostic, error, hasErrors, type KeyPath, warning } from "../../schemas/diagnostic.js";
import { compileGlob, globProblem } from "../../schemas/glob.js";
import { parseMac } from "../../schemas/mac.js";
import { REDACTED, redactAnswer } from "../../schemas/redact.js";
import { type Release, supports } from "../../schemas/releases.js";
import { didYouMean, listOf, quote } from "../../schemas/suggest.js";
import { checkAnswer } from "../../schemas/validate.js";
import { type Table, valueAt } from "../../schemas/values.js";
import { copyValue, leaves, putValue, withValue } from "../site/key-paths.js";
import { inPoolNetwork } from "../site/pools.js";
import { layerOf } from "../site/profile.js";
import { CIDR, FQDN } from "../site/reservations.js";
import type { Site } from "../site/site.js";
import type { Claim } from "./claim.js";
import type { Facts } from "./request.js";
import { selectDisks } from "./select-disks.js";
import { fillTemplate } from "./template.js";

const WEBHOOK = "post-installation-webhook";
const BY_SERVER = "the server";

/** How the installer reaches this server again. */
export interface Links {
  /** Absent where the server speaks plain HTTP. */
  fingerprint: string | undefined;
  webhook(): string;
  file(name: string): string;
}

export interface RenderInput {
  site: Site;
  claim: Claim;
  facts: Facts;
  release: Release;
  /** The management NIC of the machine's last answer. */
  lastMac: string | null;
  number: number | undefined;
  /** The address leased from the profile's pool. */
  lease: string | undefined;
  links: Links;
}

export interface Rendered {
  /** Absent if the diagnostics hold an error. A plain root password is still plain. */
  answer?: Answer;
  diagnostics: Diagnostic[];
  mac: string | undefined;
  /** Whether the installer will report to this server. */
  reports: boolean;
  redacted(): Table;
  /** For each value's dotted path, the file or rule that it comes from. */
  sources(): Record<string, string>;
}

/** An answer in the making. */
interface Draft {
  answer: Table;
  diagnostics: Diagnostic[];
  /** Values that come from no layer, with what set them. */
  added: [KeyPath, origin: string][];
  secretPaths: KeyPath[];
}

function set(draft: Draft, path: KeyPath, value: unknown, origin: string): void {
  if (value !== undefined) putValue(draft.answer, path, value);
  draft.added.push([path, origin]);
}

function setDefault(draft: Draft, path: KeyPath, value: unknown, origin: string): void {
  if (value !== undefined && valueAt(draft.answer, path) === undefined) set(draft, path, value, origin);
}

/** Whether the machine's address comes from its profile's pool. */
export function needsLease({ cidr, profile }: Claim): boolean {
  return Boolean(profile.assign.pool) && !cidr && valueAt(profile.answer, CIDR) === undefined;
}

function liveTemplates({ profile, fqdn, cidr }: Claim): Claim["profile"]["templates"] {
  if (!fqdn && !cidr) return profile.templates;
  return profile.templates.filter(
    ({ path }) => !((fqdn && startsWith(path, FQDN)) || (cidr && startsWith(path, CIDR))),
  );
}

export function needsNumber(claim: Claim): boolean {
  return liveTemplates(claim).some(({ template }) => template.reads.includes("number"));
}

export function startsWith(path: KeyPath, start: KeyPath): boolean {
  return start.every((key, index) => path[index] === key);
}

function chooseMac({ claim, facts, lastMac }: RenderInput, draft: Draft): string | undefined {
  const { nic } = claim.profile.assign;
  if (nic === undefined) {
    const routed = facts.hardware?.network?.route4?.nic;
    const preferred = [claim.mac, lastMac, facts.nics.find(({ link }) => link === routed)?.mac];
    return preferred.find((mac): mac is string => facts.macs.includes(mac ?? "")) ?? facts.nics[0]?.mac;
  }
  const matches = globProblem(nic) ? () => false : compileGlob(parseMac(nic) ?? nic);
  const all = facts.info.network_interfaces;
  const chosen = all.find(({ link, mac }) => matches(link) || matches(mac.toLowerCase()));
  const hint = `its NICs are ${listOf(all.map(({ link }) => link))}`;
  if (!chosen)
    draft.diagnostics.push(error("no-nic", ["assign", "nic"], `no NIC's name or MAC matches ${quote(nic)}`, hint));
  return chosen && parseMac(chosen.mac);
}

function fillTemplates({ site, claim, facts, number }: RenderInput, mac: string | undefined, draft: Draft): void {
  const { product, iso, dmi, network_interfaces } = facts.info;
  const context = { product, iso, dmi, network_interfaces, mac, number, vars: claim.vars, secrets: site.secrets };
  for (const { path, template } of liveTemplates(claim)) {
    const text = fillTemplate(template, context);
    if (typeof text === "string") putValue(draft.answer, path, text);
    else draft.diagnostics.push(error(text.code, path, text.message, text.hint));
    if (template.reads.includes("secrets")) draft.secretPaths.push(path);
  }
}

function fillNetwork({ site, claim, facts, lease, lastMac }: RenderInput, mac: string | undefined, draft: Draft): void {
  const { pools } = site.policy;
  const named = pools.get(claim.profile.assign.pool ?? "");
  if (!named && !claim.cidr) return;
  const given = claim.cidr ?? valueAt(draft.answer, CIDR);
  const address = typeof given === "string" ? parseCidr(given) : undefined;
  const pool = address
    ? [...(named ? [named] : []), ...pools.values()].find((other) => inPoolNetwork(other, address))
    : named;
  const origin = pool ? `pool ${pool.name}` : claim.rule;

  set(draft, ["network", "source"], "from-answer", claim.cidr ? claim.rule : origin);
  if (lease) set(draft, CIDR, `${lease}/${pool?.prefix}`, origin);
  else if (claim.cidr)
    set(draft, CIDR, pool && !claim.cidr.includes("/") ? `${claim.cidr}/${pool.prefix}` : claim.cidr, claim.rule);
  setDefault(draft, ["network", "gateway"], pool?.gateway, origin);
  setDefault(draft, ["network", "dns"], pool?.dns, origin);
  if (!mac || valueAt(draft.answer, ["network", "filter"]) !== undefined) return;

  set(draft, ["network", "filter"], { ID_NET_NAME_MAC: `*${mac.replaceAll(":", "")}` }, origin);
  if (facts.nics.length > 1 && !(claim.mac || claim.profile.assign.nic || facts.hardware || lastMac === mac)) {
    const message = `the first of the machine's ${facts.nics.length} NICs, ${mac}, gets the address`;
    draft.diagnostics.push(
      warning("first-nic", ["assign", "pool"], message, "if another is cabled, name it with `nic` under [assign]"),
    );
  }
}

function fillDisks({ claim, facts }: RenderInput, draft: Draft): void {
  if (!claim.profile.disks) return;
  const hint = "prepare the ISO with `answerback prepare-iso --agent`";
  const chosen = facts.hardware
    ? selectDisks(claim.profile.disks, facts.hardware.disks)
    : error(
        "needs-agent",
        ["select", "disks"],
        "choosing disks needs Answerback's agent, as the stock fetcher sends no disks",
        hint,
      );
  if (!Array.isArray(chosen)) draft.diagnostics.push(chosen);
  else
    set(
      draft,
      ["disk-setup", "disk-list"],
      chosen,
      `${layerOf(claim.profile, ["select", "disks"])?.file} [select.disks]`,
    );
}

function fillFirstBoot({ site, links }: RenderInput, draft: Draft): void {
  const path = ["first-boot", "file"];
  const written = valueAt(draft.answer, path);
  if (written === undefined) return;
  const name = String(written).replace(/^files\//, "");
  const script = site.scripts.get(name);
  if (!script) {
    draft.diagnostics.push(
      error(
        "no-script",
        path,
        `files/ has no ${quote(name)}`,
        didYouMean(name, site.scripts.keys()) ?? "put the script there",
      ),
    );
  } else if (
    valueAt(draft.answer, ["first-boot", "url"]) !== undefined ||
    valueAt(draft.answer, ["first-boot", "source"]) === "from-iso"
  ) {
    draft.diagnostics.push(
      error("conflicting-keys", path, "the script is named twice", "keep either `file`, or `source` and `url`"),
    );
  }
  draft.diagnostics.push(...(script?.problems ?? []));
  draft.answer = withValue(draft.answer, path, undefined);
  set(draft, ["first-boot", "source"], "from-url", BY_SERVER);
  set(draft, ["first-boot", "url"], links.file(name), BY_SERVER);
  set(draft, ["first-boot", "cert-fingerprint"], links.fingerprint, BY_SERVER);
  draft.secretPaths.push(["first-boot", "url"]);
}

function addWebhook({ release, links: { webhook, fingerprint } }: RenderInput, draft: Draft): boolean {
  if (!supports(release, "webhook") || WEBHOOK in draft.answer) return false;
  set(draft, [WEBHOOK], { url: webhook(), ...(fingerprint ? { "cert-fingerprint": fingerprint } : {}) }, BY_SERVER);
  draft.secretPaths.push([WEBHOOK, "url"]);
  return true;
}

function originOf({ added }: Draft, path: KeyPath): string | undefined {
  return added.findLast(([start]) => startsWith(path, start))?.[1];
}

/** Points a diagnostic at the file that its value comes from, and keeps values made from secrets out of it. */
function locate({ profile }: Claim, draft: Draft, found: Diagnostic): Diagnostic {
  const isSecret =
    !found.code.startsWith("template-") &&
    draft.secretPaths.some((path) => startsWith(path, found.path) && path.length <= found.path.length + 1);
  const hide = (text: string): string =>
    isSecret && found.path.length > 1 ? text.replace(/`[^`]*`/g, REDACTED) : text;
  const diagnostic = { ...found, message: hide(found.message), ...(found.hint ? { hint: hide(found.hint) } : {}) };
  const origin = originOf(draft, found.path);
  if (found.file || (origin && origin !== BY_SERVER)) return { file: origin, ...diagnostic };
  return (layerOf(profile, found.path) ?? profile.layer).place([diagnostic])[0] as Diagnostic;
}

/** Findings about the file that a site's layers never are: the server picks the spelling and hashes the password. */
const MOOT = ["plain-password", "deprecated-key"];

export function renderAnswer(input: RenderInput): Rendered {
  const { claim, facts, release } = input;
  const draft: Draft = { answer: copyValue(claim.profile.answer), diagnostics: [], added: [], secretPaths: [] };
  const mac = chooseMac(input, draft);
  fillTemplates(input, mac, draft);
  if (claim.fqdn) set(draft, FQDN, claim.fqdn, claim.rule);
  fillNetwork(input, mac, draft);
  fillDisks(input, draft);
  fillFirstBoot(input, draft);
  const reports = addWebhook(input, draft);

  const checked = hasErrors(draft.diagnostics)
    ? undefined
    : checkAnswer(draft.answer, release, { product: facts.info.product });
  const diagnostics = [...draft.diagnostics, ...(checked?.diagnostics ?? [])].filter(
    ({ code }) => !MOOT.includes(code),
  );
  return {
    answer: checked?.answer,
    diagnostics: diagnostics.map((diagnostic) => locate(claim, draft, diagnostic)),
    mac,
    reports,
    redacted: () =>
      draft.secretPaths.reduce(
        (answer, path) => withValue(answer, path, REDACTED),
        redactAnswer(draft.answer) as Table,
      ),
    sources: () =>
      Object.fromEntries(
        leaves(draft.answer).map(([path]) => [
          path.join("."),
          originOf(draft, path) ?? layerOf(claim.profile, path)?.file ?? "",
        ]),
      ),
  };
}
