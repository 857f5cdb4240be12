// Gives a claimed machine its number, address and name, and renders its answer with them.

import { parseAddress } from "../../schemas/address.js";
import type { Answer } from "../../schemas/answer.js";
import { error, type KeyPath } from "../../schemas/diagnostic.js";
import { own, valueAt } from "../../schemas/values.js";
import { noValidAnswer, type Refusal } from "../refusal.js";
import { DEFAULT_PROFILE } from "../site/layout.js";
import { inPool, type Pool } from "../site/pools.js";
import { CIDR, FQDN, hostOf, type Owner } from "../site/reservations.js";
import type { Ledger } from "../storage/ledger.js";
import type { Machine } from "../storage/tables.js";
import type { Allocator, Offer } from "./allocator.js";
import { needsLease, needsNumber, type Rendered, type RenderInput, renderAnswer } from "./render.js";

type Input = Omit<RenderInput, "number" | "lease" | "lastMac">;

export interface Provision {
  rendered: Rendered;
  answer: Answer;
  /** What the machine now holds. */
  holdings: Pick<Machine, "fqdn" | "name_key" | "address" | "pool" | "numbers" | "profile" | "mac">;
}

async function findLease(pool: Pool, machine: Machine, allocator: Allocator): Promise<Offer<string>> {
  if (machine.address && inPool(pool, parseAddress(machine.address))) return { value: machine.address, take: () => {} };
  const offer = await allocator.offerAddress(pool);
  if (offer) return offer;
  const message = `the pool ${pool.name} is full: all its ${pool.size} addresses are taken`;
  throw noValidAnswer([
    error("pool-full", [], message, "widen its range, or free an address with `answerback machines forget`"),
  ]);
}

/** A name that `default.toml` spells out is meant for everyone, as on the Proxmox wiki's server. */
function isCommonName({ site, claim }: Input, fqdn: string): boolean {
  return !claim.fqdn && claim.profile === site.fallback && valueAt(claim.profile.answer, FQDN) === fqdn;
}

/** Who else has the value: another rule of the site, or another machine. */
async function findRival(
  input: Input,
  machine: Machine,
  ledger: Ledger,
  column: "name_key" | "address",
  value: string | null,
): Promise<string | undefined> {
  if (value === null || machine[column] === value) return undefined;
  const { site, claim } = input;
  const owners: readonly Owner[] = site.reserved[column === "address" ? "addresses" : "names"].get(value) ?? [];
  const isOurs = owners.some(({ rule }) => rule === claim.rule || rule === claim.profile.layer.file);
  if (owners[0] && !isOurs) return owners[0].rule;
  const holder = await ledger.holder(column, value);
  return holder && holder.id !== machine.id ? `machine ${holder.id}` : undefined;
}

function clash(path: KeyPath, value: string | null, rival: string): Refusal {
  const hint = rival.startsWith("machine ")
    ? "give this machine another, or run `answerback machines forget` on that one"
    : "give this machine another";
  return noValidAnswer([
    error(path === FQDN ? "name-taken" : "address-taken", path, `${value} belongs to ${rival}`, hint),
  ]);
}

/** Nothing is taken unless the answer is valid. Throws a `Refusal`. */
export async function provision(
  input: Input,
  machine: Machine,
  ledger: Ledger,
  allocator: Allocator,
): Promise<Provision> {
  const { site, claim, facts, release, links } = input;
  const pool = needsLease(claim) ? site.policy.pools.get(claim.profile.assign.pool ?? "") : undefined;
  const lease = pool && (await findLease(pool, machine, allocator));
  const scope = claim.profile.name ?? DEFAULT_PROFILE;
  const numbers: Record<string, number> = JSON.parse(machine.numbers);
  const held = own(numbers, scope);
  const lastMac = machine.state === "pending" ? null : machine.mac;

  const tried = new Set<string | null>();
  for (;;) {
    const offer = held === undefined && needsNumber(claim) ? await allocator.offerNumber(scope) : undefined;
    const rendered = renderAnswer({
      site,
      claim,
      facts,
      release,
      links,
      lastMac,
      number: held ?? offer?.value,
      lease: lease?.value,
    });
    const { answer } = rendered;
    if (!answer) throw noValidAnswer(rendered.diagnostics);

    const fqdn = typeof answer.global.fqdn === "string" ? answer.global.fqdn : null;
    const name_key = fqdn && !isCommonName(input, fqdn) ? fqdn.toLowerCase() : null;
    const address = lease?.value ?? hostOf(answer.network.cidr) ?? null;
    const nameRival = await findRival(input, machine, ledger, "name_key", name_key);
    const addressRival = lease ? undefined : await findRival(input, machine, ledger, "address", address);
    if (nameRival || addressRival) {
      // A number that leads to another's name or address is passed over, if it has any part in that value.
      const path = nameRival ? FQDN : CIDR;
      const value = nameRival ? name_key : address;
      const isNumbered = claim.profile.templates.some(
        (entry) => entry.path.join() === path.join() && entry.template.reads.includes("number"),
      );
      if (!offer || !isNumbered || tried.has(value)) throw clash(path, value, nameRival ?? addressRival ?? "");
      tried.add(value);
      offer.take();
      continue;
    }

    lease?.take();
    offer?.take();
    if (offer) ledger.numbers.push({ profile: scope, number: offer.value, machine_id: machine.id });
    const kept = offer ? JSON.stringify({ ...numbers, [scope]: offer.value }) : machine.numbers;
    const holdings = {
      fqdn,
      name_key,
      address,
      pool: pool?.name ?? null,
      numbers: kept,
      profile: claim.profile.name ?? null,
      mac: rendered.mac ?? null,
    };
    return { rendered, answer, holdings };
  }
}
