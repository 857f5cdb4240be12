// What one request gets, and what that changes. All writes go to the batch's ledger.
import type { Answer } from "../../schemas/answer.js";
import { type Plan, planInstall } from "../../schemas/plan.js";
import { type Release, releaseOf } from "../../schemas/releases.js";
import type { Signer } from "../access/signing.js";
import { fileScope, type Installation, issueTicket, REPORT_SCOPE } from "../access/tickets.js";
import { noValidAnswer, Refusal } from "../refusal.js";
import type { Site } from "../site/site.js";
import { type Ledger, onlySeenAgain } from "../storage/ledger.js";
import { machineEvent } from "../storage/logs.js";
import type { Machine } from "../storage/tables.js";
import type { Allocator } from "./allocator.js";
import { type Assignment, type Claim, claimMachine } from "./claim.js";
import { listIdentifiers } from "./identity.js";
import { type Provision, provision } from "./provision.js";
import { newMachine, observe, recognize } from "./recognize.js";
import type { Links, Rendered } from "./render.js";
import type { Facts, MachineRequest } from "./request.js";

/** The server as a machine reaches it. */
export interface Origin {
  /** Scheme, host and port, with no slash at the end. */
  url: string;
  fingerprint: string | undefined;
}

export interface Ask {
  /**
   * `serve`: the installer gets this answer now.
   * `reserve`: the answer goes onto a medium. Name, number and address are kept for the machine; its state stays.
   * `announce`: the machine has only shown itself. It is listed as pending if it is new and unclaimed.
   * `preview`: nothing changes.
   */
  mode: "serve" | "reserve" | "announce" | "preview";
  request: MachineRequest;
  origin: Origin;
  /** Decide as if the machine were armed, or had this assignment. */
  assume?: { armed?: boolean; assignment?: Assignment };
}

export interface Served {
  answer: Answer;
  release: Release;
  rendered: Rendered;
  /** The secret with which this installation reports. */
  ticket: string;
  /** Only where the request has the hardware. */
  plan?: Plan;
}

export type Decision = {
  facts: Facts;
  /** The machine as it was known before; absent for a new one. */
  known?: Machine;
  /** The machine as this request leaves it. */
  machine?: Machine;
  claim?: Claim;
} & ({ served: Served; refusal?: undefined } | { served?: undefined; refusal: Refusal });

export interface Batch {
  site: Site;
  now: number;
  signer: Signer;
  ledger: Ledger;
  allocator: Allocator;
  /** Counts a new machine against the site's limit. False if there is no room. */
  admit(): Promise<boolean>;
}

export function isUnderWay({ state }: Machine): boolean {
  return state === "answered" || state === "installing";
}

function createLinks(signer: Signer, { url, fingerprint }: Origin, installation: Installation, ticket: string): Links {
  return {
    fingerprint,
    webhook: () => `${url}/webhook/${ticket}`,
    file: (name) =>
      `${url}/first-boot/${issueTicket(signer, fileScope(name), installation)}/${name.split("/").map(encodeURIComponent).join("/")}`,
  };
}

function refuseInstalled({ id }: Machine): Refusal {
  return new Refusal(
    "installed",
    `this machine is installed already and not re-armed: to erase it and install again, run \`answerback machines arm ${id}\``,
  );
}

/** Fills in `claim` as soon as it is known, so that a refusal can name the rule too. */
async function makeAnswer(
  ask: Ask,
  machine: Machine,
  decision: Pick<Decision, "facts" | "claim">,
  batch: Batch,
): Promise<Served & Provision> {
  const { site, signer } = batch;
  const { facts } = decision;
  const isLocked = machine.state === "installed" && !machine.armed && !ask.assume?.armed;
  try {
    decision.claim = claimMachine(site, facts, ask.assume?.assignment ?? machine);
  } catch (thrown) {
    throw isLocked ? refuseInstalled(machine) : thrown;
  }
  const { claim } = decision;
  if (ask.mode === "announce") throw new Refusal("unavailable", "the site changed meanwhile: try again");
  const { token } = ask.request;
  if (token?.profiles && !token.profiles.includes(claim.profile.name ?? "")) {
    throw new Refusal("forbidden", `the token ${token.name} is limited to other profiles than this machine's`);
  }
  if (isLocked && claim.profile.assign.reinstall !== "always") throw refuseInstalled(machine);

  const { release, diagnostics } = releaseOf(facts.info.product.product, facts.info.iso.release);
  if (!release) throw noValidAnswer(diagnostics);
  const installation = { machineId: machine.id, number: machine.installation + (isUnderWay(machine) ? 0 : 1) };
  const ticket = issueTicket(signer, REPORT_SCOPE, installation);
  const links = createLinks(signer, ask.origin, installation, ticket);
  const { answer, rendered, holdings } = await provision(
    { site, claim, facts, release, links },
    machine,
    batch.ledger,
    batch.allocator,
  );
  rendered.diagnostics.push(...diagnostics);
  return {
    answer,
    rendered,
    holdings,
    release,
    ticket,
    plan: facts.hardware && { ...planInstall(answer, facts.hardware, release), config: undefined },
  };
}

function afterAnswer(machine: Machine, { holdings, rendered }: Provision, { ledger, now }: Batch): Machine {
  const state = rendered.reports ? "installing" : "answered";
  const served: Machine = { ...machine, ...holdings, state, armed: 0, reason: null };
  if (isUnderWay(machine)) return served;
  const fresh = {
    installation: machine.installation + 1,
    changed_at: now,
    reported_fqdn: null,
    reported_address: null,
    host_up_at: null,
  };
  ledger.events.push(machineEvent("answer-served", now, { ...served, ...fresh }));
  return { ...served, ...fresh };
}

function afterRefusal(machine: Machine, { kind, message }: Refusal, { ledger, now }: Batch): Machine {
  const refused = { ...machine, reason: message };
  // A machine that retries is refused for the same reason, which is no news.
  if (machine.reason !== message)
    ledger.events.push(machineEvent(kind === "unclaimed" ? "machine-pending" : "answer-refused", now, refused));
  return refused;
}

async function record(
  { mode }: Ask,
  decision: Decision & { machine: Machine },
  { ledger, now }: Batch,
): Promise<Decision> {
  const { facts, known, machine, claim, served, refusal } = decision;
  ledger.save(machine);
  if (machine.signature !== known?.signature) await ledger.setIdentifiers(machine.id, listIdentifiers(facts.identity));
  if (!known || (mode === "serve" && !onlySeenAgain(known, machine)))
    ledger.setDetail(machine.id, "request", facts.info);
  if (mode !== "serve") return decision;
  if (facts.hardware) ledger.setDetail(machine.id, "hardware", facts.hardware);
  // A plan is of one installation: a later one without the agent must not show it.
  if (served && (served.plan || (known?.installation && known.installation < machine.installation)))
    ledger.setDetail(machine.id, "plan", served.plan);
  ledger.history.push({
    at: now,
    machine_id: machine.id,
    source: facts.source,
    token: facts.token ?? null,
    status: refusal?.status ?? 200,
    rule: claim?.rule ?? null,
    reason: refusal?.message ?? null,
    request: JSON.stringify(facts.info),
    answer: served ? JSON.stringify(served.rendered.redacted()) : null,
  });
  return decision;
}

function asRefusal(thrown: unknown): Refusal {
  if (thrown instanceof Refusal) return thrown;
  throw thrown;
}

export async function decide(ask: Ask, facts: Facts, batch: Batch): Promise<Decision> {
  const { mode } = ask;
  const { now, site } = batch;
  const known = await recognize(batch.ledger, facts, now).catch(asRefusal);
  if (known instanceof Refusal) return { facts, refusal: known };
  if (!known && mode !== "preview" && !(await batch.admit())) {
    const message = `the site has its limit of ${site.policy.limits.machines} machines: forget some, or raise \`machines\` under [limits]`;
    return { facts, refusal: new Refusal("too-many", message) };
  }

  // Only an installer's own request is complete enough to replace what is known of the machine.
  const before = !known ? newMachine(facts, now) : mode === "serve" ? { ...known, ...observe(facts, now) } : known;
  const found: Pick<Decision, "facts" | "claim"> = { facts, claim: undefined };
  const made = await makeAnswer(ask, before, found, batch).catch(asRefusal);
  const { claim } = found;
  if (made instanceof Refusal) {
    const isListed = mode === "serve" || (mode === "announce" && !known && made.kind === "unclaimed");
    if (!isListed) return { facts, known, claim, machine: known, refusal: made };
    return record(ask, { facts, known, claim, machine: afterRefusal(before, made, batch), refusal: made }, batch);
  }
  const machine = mode === "serve" ? afterAnswer(before, made, batch) : { ...before, ...made.holdings };
  return record(ask, { facts, known, claim, machine, served: made }, batch);
}
