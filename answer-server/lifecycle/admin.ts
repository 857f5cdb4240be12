// What an admin does to machines, from the command line or the web console.
import { error, Failure, failure } from "../../schemas/diagnostic.js";
import type { Hardware } from "../../schemas/hardware.js";
import { parseMac } from "../../schemas/mac.js";
import { didYouMean, listOf, quote } from "../../schemas/suggest.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import { ASSIGNMENT } from "../answering/claim.js";
import type { Decision } from "../answering/decide.js";
import { machineName } from "../answering/recognize.js";
import { type MachineRequest, sketchRequest } from "../answering/request.js";
import type { Workspace } from "../services.js";
import type { Deed } from "../storage/audit.js";
import { addEvents, listHistory, machineEvent } from "../storage/logs.js";
import {
  deleteMachines,
  readDetail,
  readMachine,
  readMachinesBy,
  searchMachines,
  updateMachine,
} from "../storage/machines.js";
import type { Db, Store } from "../storage/store.js";
import type { EventType, Machine } from "../storage/tables.js";

/** The one machine with that id, name, short name, address, MAC, serial or UUID, if there is any. */
export async function lookUpMachine(db: Db, text: string): Promise<Machine | undefined> {
  const machines = await searchMachines(db, text, parseMac(text));
  if (machines.length < 2) return machines[0];
  const names = listOf(machines.map((machine) => `${machine.id} (${machineName(machine)})`));
  throw failure("ambiguous-machine", `${quote(text)} fits several machines: ${names}`, "name one by its id");
}

export async function findMachine(db: Db, text: string): Promise<Machine> {
  const machine = await lookUpMachine(db, text);
  if (machine) return machine;
  throw failure(
    "unknown-machine",
    `no machine has the id, name, address, MAC, serial or UUID ${quote(text)}`,
    "see `answerback machines list`",
  );
}

/** The machine's last request, with the hardware if our agent has ever sent it. */
export async function lastRequest(db: Db, machine: Machine): Promise<MachineRequest> {
  const info = await readDetail<SystemInfo>(db, machine.id, "request");
  const hardware = await readDetail<Hardware>(db, machine.id, "hardware");
  const [entry] = await listHistory(db, machine.id, 1);
  const token = entry?.token ? { name: entry.token } : undefined;
  return {
    info: info ?? sketchRequest({ macs: machine.macs.split(" ") }).info,
    hardware,
    source: machine.source,
    token,
  };
}

/** For the audit trail. */
export function deedOn(machine: Machine, action: string, ...details: (string | undefined)[]): Deed {
  return { action, subject: machine.id, detail: [machineName(machine), ...details].filter(Boolean).join(", ") };
}

export function assignmentDeed(machine: Machine, { profile, fqdn }: { profile?: string; fqdn?: string }): Deed {
  const action = profile || fqdn ? "machine-assigned" : "assignment-cleared";
  return deedOn(machine, action, profile && `profile ${profile}`, fqdn && `name ${fqdn}`);
}

async function change(db: Db, id: string, type: EventType, changes: Partial<Machine>): Promise<Machine> {
  const machine = await readMachine(db, id);
  if (!machine) throw failure("unknown-machine", `there is no machine ${quote(id)}`, "see `answerback machines list`");
  const now = Date.now();
  const changed = await updateMachine(db, machine, { ...changes, changed_at: now });
  const { assigned_profile: profile, assigned_fqdn: hostname } = changes;
  await addEvents(db, [
    machineEvent(type, now, changed, { ...(profile ? { profile } : {}), ...(hostname ? { hostname } : {}) }),
  ]);
  return changed;
}

/** Lets installed machines install once more, or takes that back. All change, or none. */
export function setArmed(store: Store, ids: readonly string[], armed: boolean): Promise<Machine[]> {
  return store.write(async (db) => {
    const changed: Machine[] = [];
    for (const id of ids)
      changed.push(
        await change(db, id, armed ? "machine-armed" : "machine-disarmed", { armed: armed ? 1 : 0, reason: null }),
      );
    return changed;
  });
}

/** Frees their names, numbers and addresses. A forgotten machine that asks again is new, and is installed. */
export function forgetMachines(store: Store, ids: readonly string[]): Promise<void> {
  return store.write(async (db) => {
    const machines = await readMachinesBy(db, "id", ids);
    await deleteMachines(db, machines);
    await addEvents(
      db,
      machines.map((machine) => machineEvent("machine-forgotten", Date.now(), machine)),
    );
  });
}

/** Errors that say nothing against an assignment, as the machine may come back with our agent. */
const PASSING = ["needs-agent"];

function checkAssignment({ claim, refusal }: Decision, profile: string | undefined, fqdn: string | undefined): void {
  const isOutranked =
    claim &&
    claim.rule !== ASSIGNMENT &&
    ((profile && claim.profile.name !== profile) || (fqdn && claim.fqdn !== fqdn));
  if (isOutranked)
    throw failure(
      "outranked",
      `${claim.rule} claims this machine, and comes before an assignment`,
      "edit that file instead",
    );
  if (refusal?.kind === "unclaimed")
    throw failure("no-profile", "no profile claims this machine", "assign it a profile too");
  const errors =
    refusal?.diagnostics.filter(({ severity, code }) => severity === "error" && !PASSING.includes(code)) ?? [];
  if (errors.length > 0) throw new Failure(errors);
}

/** Gives a machine a profile, a name or both; neither takes the assignment back. Refused unless a valid answer results. */
export async function assignMachine(
  workspace: Workspace,
  machine: Machine,
  { profile, fqdn }: { profile?: string; fqdn?: string },
): Promise<Machine> {
  const { store, answering, origin } = workspace;
  const { profiles } = workspace.site();
  if (profile && !profiles.has(profile)) {
    throw failure(
      "unknown-profile",
      `there is no profile ${quote(profile)}`,
      didYouMean(profile, profiles.keys()) ?? `use ${listOf([...profiles.keys()], "or")}`,
    );
  }
  const assignment = { assigned_profile: profile || null, assigned_fqdn: fqdn || null };
  if (profile || fqdn) {
    const [decision] = await answering.preview([
      { request: await lastRequest(store.db, machine), origin, assume: { armed: true, assignment } },
    ]);
    checkAssignment(decision as Decision, profile, fqdn);
  }
  return store.write(async (db) => {
    const rival = fqdn
      ? (await searchMachines(db, fqdn, undefined)).find(
          ({ id, assigned_fqdn }) => id !== machine.id && assigned_fqdn?.toLowerCase() === fqdn.toLowerCase(),
        )
      : undefined;
    if (rival)
      throw new Failure([
        error("name-taken", ["global", "fqdn"], `${fqdn} is assigned to machine ${rival.id}`, "choose another name"),
      ]);
    return change(db, machine.id, "machine-assigned", assignment);
  });
}
