// How an installation ends. Each function runs inside `store.write`, and does nothing when it is repeated.
import type { Installation } from "../access/tickets.js";
import { isUnderWay } from "../answering/decide.js";
import { addEvents, machineEvent } from "../storage/logs.js";
import { readMachine, updateMachine, writeDetails } from "../storage/machines.js";
import type { Db } from "../storage/store.js";
import type { Machine } from "../storage/tables.js";
import type { Report } from "./report.js";

/** The machine, unless that installation is over. One from a medium with its answer is ahead of the machine's count. */
export async function openInstallation(db: Db, { machineId, number }: Installation): Promise<Machine | undefined> {
  const machine = await readMachine(db, machineId);
  const isOpen =
    machine && (number > machine.installation || (number === machine.installation && machine.state !== "installed"));
  return isOpen ? machine : undefined;
}

export async function finishInstallation(
  db: Db,
  installation: Installation,
  report: Report,
  now: number,
): Promise<void> {
  const machine = await openInstallation(db, installation);
  if (!machine) return;
  const installed = await updateMachine(db, machine, {
    state: "installed",
    installation: installation.number,
    armed: 0,
    reason: null,
    reported_fqdn: report.fqdn ?? null,
    reported_address: report.address ?? null,
    changed_at: now,
    host_up_at: null,
  });
  await writeDetails(db, [{ machine_id: machine.id, kind: "report", value: JSON.stringify(report) }]);
  const seconds =
    installation.number === machine.installation ? Math.round((now - machine.last_seen) / 1000) : undefined;
  await addEvents(db, [
    machineEvent("install-finished", now, installed, seconds === undefined ? {} : { duration: String(seconds) }),
  ]);
}

export async function failInstallation(db: Db, installation: Installation, reason: string, now: number): Promise<void> {
  const machine = await openInstallation(db, installation);
  if (!machine || !(isUnderWay(machine) || machine.state === "stalled")) return;
  const failed = await updateMachine(db, machine, { state: "failed", reason, changed_at: now });
  await addEvents(db, [machineEvent("install-failed", now, failed)]);
}

export async function markStalled(db: Db, machine: Machine, now: number): Promise<void> {
  const reason = `no sign of the installed system ${Math.round((now - machine.last_seen) / 60_000)} minutes after its answer`;
  const stalled = await updateMachine(db, machine, { state: "stalled", reason, changed_at: now });
  await addEvents(db, [machineEvent("install-stalled", now, stalled)]);
}

/** `probed` is the machine as it was when its SSH port was tried. For one that sends no webhook, this is its report. */
export async function markHostUp(db: Db, probed: Machine, now: number): Promise<void> {
  const machine = await readMachine(db, probed.id);
  if (!machine || machine.host_up_at || machine.installation !== probed.installation || machine.state !== probed.state)
    return;
  const changes: Partial<Machine> =
    machine.state === "installed" ? {} : { state: "installed", reason: null, changed_at: now };
  await addEvents(db, [
    machineEvent("host-up", now, await updateMachine(db, machine, { ...changes, host_up_at: now })),
  ]);
}
