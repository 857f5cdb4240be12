import type { HistoryEntry, Machine, MachineState, StoredEvent } from "../storage/tables.js";

/** A machine as commands and the API show it. Times are in ISO 8601. */
export interface MachineView {
  id: string;
  state: MachineState;
  armed: boolean;
  fqdn: string | null;
  address: string | null;
  profile: string | null;
  assignedProfile: string | null;
  assignedFqdn: string | null;
  mac: string | null;
  macs: string[];
  serial: string | null;
  uuid: string | null;
  model: string | null;
  product: string;
  release: string;
  source: string;
  reason: string | null;
  firstSeen: string;
  lastSeen: string;
  changedAt: string;
  hostUpAt: string | null;
}

const iso = (time: number): string => new Date(time).toISOString();

export function viewMachine(machine: Machine): MachineView {
  const { id, state, mac, serial, uuid, model, product, release, source, reason } = machine;
  return {
    id,
    state,
    armed: machine.armed === 1,
    fqdn: machine.reported_fqdn ?? machine.fqdn ?? machine.assigned_fqdn,
    address: machine.reported_address ?? machine.address,
    profile: machine.profile ?? machine.assigned_profile,
    assignedProfile: machine.assigned_profile,
    assignedFqdn: machine.assigned_fqdn,
    mac,
    macs: machine.macs.split(" ").filter(Boolean),
    serial,
    uuid,
    model,
    product,
    release,
    source,
    reason,
    firstSeen: iso(machine.first_seen),
    lastSeen: iso(machine.last_seen),
    changedAt: iso(machine.changed_at),
    hostUpAt: machine.host_up_at === null ? null : iso(machine.host_up_at),
  };
}

export interface EventView {
  at: string;
  type: StoredEvent["type"];
  fields: Record<string, string>;
}

export function viewEvent({ at, type, fields }: StoredEvent): EventView {
  return { at: iso(at), type, fields: JSON.parse(fields) };
}

export type HistoryView = Pick<HistoryEntry, "id" | "source" | "token" | "status" | "rule" | "reason"> & {
  at: string;
  request: unknown;
  answer: unknown;
};

export function viewHistory({
  id,
  at,
  source,
  token,
  status,
  rule,
  reason,
  request,
  answer,
}: HistoryEntry): HistoryView {
  return {
    id,
    at: iso(at),
    source,
    token,
    status,
    rule,
    reason,
    request: JSON.parse(request),
    answer: answer && JSON.parse(answer),
  };
}
