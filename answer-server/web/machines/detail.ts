import { hash } from "node:crypto";
import type { Hardware } from "../../../schemas/hardware.js";
import type { Plan } from "../../../schemas/plan.js";
import type { Table } from "../../../schemas/values.js";
import { lastRequest } from "../../lifecycle/admin.js";
import { viewEvent, viewMachine } from "../../lifecycle/machine-view.js";
import type { Report } from "../../lifecycle/report.js";
import type { Workspace } from "../../services.js";
import { listEvents, listHistory } from "../../storage/logs.js";
import { readLastServed } from "../../storage/machine-pages.js";
import { readDetail } from "../../storage/machines.js";
import type { Db } from "../../storage/store.js";
import type { HistoryEntry, Machine, StoredEvent } from "../../storage/tables.js";
import { isoTime } from "../api/shapes/common.js";
import type { MachineDetail, Preview, TimelineEntry } from "../api/shapes/machines.js";
import { type DiskFacts, describeErasure } from "./erasure.js";
import { changesBetween, previewMachine, valuesOf } from "./preview.js";

const SHOWN_ENTRIES = 100;

function eventEntry(event: StoredEvent): TimelineEntry {
  const { at, type, fields } = viewEvent(event);
  const { profile, hostname, address, duration, reason } = fields;
  const seconds = Number(duration);
  const details: Partial<Record<typeof type, (string | undefined)[]>> = {
    "answer-served": [profile && `profile ${profile}`, hostname, address],
    "machine-assigned": [profile && `profile ${profile}`, hostname],
    "answer-refused": [reason],
    "install-failed": [reason],
    "install-stalled": [reason],
    "install-finished": [duration && `after ${Math.floor(seconds / 60)} min ${Math.round(seconds % 60)} s`],
    "host-up": [address],
  };
  return { at, type, detail: details[type]?.filter(Boolean).join(", ") || null, times: 1 };
}

function requestEntry({ at, source, token, status, rule }: HistoryEntry): TimelineEntry {
  const outcome = status === 200 ? `answered by ${rule}` : `refused with ${status}`;
  const detail = `from ${source}${token ? ` with the token ${token}` : ""}, ${outcome}`;
  return { at: isoTime(at), type: "request", detail, times: 1 };
}

/** A machine that waits asks again and again, which is told once. */
async function readTimeline(db: Db, id: string): Promise<TimelineEntry[]> {
  const events = (await listEvents(db, id, SHOWN_ENTRIES)).map(eventEntry);
  const requests = (await listHistory(db, id, SHOWN_ENTRIES)).map(requestEntry);
  const timeline: TimelineEntry[] = [];
  for (const entry of [...events, ...requests].sort((a, b) => Date.parse(b.at) - Date.parse(a.at))) {
    const later = timeline.at(-1);
    if (entry.type === "request" && later?.type === "request" && later.detail === entry.detail) later.times++;
    else timeline.push(entry);
  }
  return timeline;
}

async function readServed(db: Db, id: string, next: Preview, facts: DiskFacts): Promise<MachineDetail["served"]> {
  const entry = await readLastServed(db, id);
  if (!entry?.answer) return null;
  const answer: Table = JSON.parse(entry.answer);
  return {
    at: isoTime(entry.at),
    rule: entry.rule,
    erasure: describeErasure(answer, await readDetail<Plan>(db, id, "plan"), facts),
    changes: changesBetween(valuesOf(answer), new Map(next.values.map(({ key, value }) => [key, value]))),
  };
}

function listNics(
  machine: Machine,
  asked: readonly { link: string; mac: string }[],
  hardware: Hardware | undefined,
  report: Report | undefined,
): MachineDetail["nics"] {
  if (report?.nics.length)
    return report.nics.map(({ name = null, mac = null, address = null, management }) => ({
      name,
      mac,
      address,
      management,
    }));
  return asked.map(({ link, mac }) => ({
    name: link,
    mac,
    address: hardware?.nics.find(({ name }) => name === link)?.addresses?.[0] ?? null,
    // Without an address of ours, the installer takes whichever NIC has a lease.
    management: machine.address !== null && mac.toLowerCase() === machine.mac,
  }));
}

/** As `ssh` shows it on a first connection. */
function keyFingerprint(key: string): string {
  return `SHA256:${hash("sha256", Buffer.from(key.split(" ")[1] ?? "", "base64"), "base64").replace(/=+$/, "")}`;
}

export async function describeMachine(workspace: Workspace, machine: Machine): Promise<MachineDetail> {
  const { db } = workspace.store;
  const { info, hardware } = await lastRequest(db, machine);
  const report = await readDetail<Report>(db, machine.id, "report");
  const next = await previewMachine(workspace, machine);
  const system = {
    version: report?.version,
    kernel: report?.kernel,
    "boot mode": report?.bootMode ?? hardware?.boot,
    processor: report?.cpu,
  };
  return {
    machine: viewMachine(machine),
    timeline: await readTimeline(db, machine.id),
    next,
    served: await readServed(db, machine.id, next, { hardware, report }),
    nics: listNics(machine, info.network_interfaces, hardware, report),
    hostKeys: (report?.hostKeys ?? []).map((key) => ({ key, fingerprint: keyFingerprint(key) })),
    system: Object.entries(system).flatMap(([name, value]) => (value ? [{ name, value }] : [])),
  };
}
