import { randomBytes } from "node:crypto";
import { error } from "../../schemas/diagnostic.js";
import { noValidAnswer, Refusal } from "../refusal.js";
import type { Ledger } from "../storage/ledger.js";
import type { Machine } from "../storage/tables.js";
import { type Candidate, likeness, listIdentifiers } from "./identity.js";
import type { Facts } from "./request.js";

const MAX_SHOWN_LENGTH = 200;

/** The name by which people know a machine. */
export function machineName(machine: Machine): string {
  return machine.reported_fqdn ?? machine.fqdn ?? machine.assigned_fqdn ?? machine.serial ?? machine.mac ?? machine.id;
}

function asCandidate({ uuid, serial, board, macs, last_seen, source }: Machine): Candidate {
  const [uuidKey, serialKey, boardKey] = [uuid, serial, board].map((value) => value?.toLowerCase());
  return {
    identity: { uuid: uuidKey, serial: serialKey, board: boardKey, macs: macs ? macs.split(" ") : [] },
    lastSeen: last_seen,
    source,
  };
}

/** The known machine that the facts describe, if any. Throws a `Refusal` where that cannot be told. */
export async function recognize(ledger: Ledger, facts: Facts, now: number): Promise<Machine | undefined> {
  const unchanged = await ledger.holder("signature", facts.signature);
  if (unchanged) return unchanged;
  const values = listIdentifiers(facts.identity);
  if (values.length === 0)
    throw new Refusal("bad-request", "the request has no MAC, serial or UUID by which to know the machine");

  const identifiers = await ledger.identifiers(values);
  const shared = new Set(identifiers.filter((identifier) => identifier.shared).map(({ value }) => value));
  const asking = { identity: facts.identity, lastSeen: now, source: facts.source };
  const scored: [Machine, number][] = [];
  for (const id of new Set(
    identifiers.filter((identifier) => !identifier.shared).map(({ machine_id }) => machine_id),
  )) {
    const machine = await ledger.holder("id", id);
    const score = machine ? likeness(asking, asCandidate(machine), shared) : 0;
    if (machine && score > 0) scored.push([machine, score]);
  }
  const [best, second] = scored.sort((a, b) => b[1] - a[1]);
  if (!best || best[1] !== second?.[1]) return best?.[0];
  const message = `this machine has as much of machine ${best[0].id} as of machine ${second[0].id}`;
  throw noValidAnswer([
    error("ambiguous-machine", [], message, "run `answerback machines forget` on the one that it is not"),
  ]);
}

type Observed = Pick<
  Machine,
  "signature" | "macs" | "serial" | "uuid" | "board" | "model" | "product" | "release" | "source" | "last_seen"
>;

/** The columns that come from the request itself. */
export function observe({ info, identity, signature, source }: Facts, now: number): Observed {
  const { system, baseboard } = info.dmi;
  return {
    signature,
    macs: identity.macs.join(" "),
    serial: identity.serial ? (system?.serial?.trim() ?? null) : null,
    uuid: identity.uuid ?? null,
    board: identity.board ? (baseboard?.serial?.trim() ?? null) : null,
    model: (system?.name || baseboard?.name)?.slice(0, MAX_SHOWN_LENGTH) || null,
    product: info.product.product.slice(0, MAX_SHOWN_LENGTH),
    release: info.iso.release.slice(0, MAX_SHOWN_LENGTH),
    source,
    last_seen: now,
  };
}

export function newMachine(facts: Facts, now: number): Machine {
  return {
    // The time comes first, so that new rows lie together in every index on the id.
    id: Math.floor(now / 1000).toString(36) + randomBytes(5).toString("hex"),
    state: "pending",
    armed: 0,
    installation: 0,
    fqdn: null,
    address: null,
    name_key: null,
    pool: null,
    numbers: "{}",
    profile: null,
    assigned_profile: null,
    assigned_fqdn: null,
    mac: facts.identity.macs[0] ?? null,
    reason: null,
    reported_fqdn: null,
    reported_address: null,
    first_seen: now,
    changed_at: now,
    host_up_at: null,
    ...observe(facts, now),
  };
}
