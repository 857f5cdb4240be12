// Every column is text or a whole number, so that one backup format serves SQLite and PostgreSQL.
// Times are milliseconds since 1970.

export const MACHINE_STATES = ["pending", "answered", "installing", "installed", "stalled", "failed"] as const;
export type MachineState = (typeof MACHINE_STATES)[number];

export type Flag = 0 | 1;

export interface Machine {
  id: string;
  /** A digest of all its identifiers, which finds an unchanged machine in one step. */
  signature: string;
  state: MachineState;
  /** Whether it may install although it is installed. */
  armed: Flag;
  /** Counts its installations. Links and webhooks carry the number of theirs. */
  installation: number;
  /** The name and address that its last answer gave it. */
  fqdn: string | null;
  address: string | null;
  /** `fqdn` in lower case, unless the name is one that `default.toml` gives to everyone. */
  name_key: string | null;
  /** The pool that `address` is leased from. */
  pool: string | null;
  /** JSON: its number in each profile. */
  numbers: string;
  profile: string | null;
  assigned_profile: string | null;
  assigned_fqdn: string | null;
  /** The management NIC. */
  mac: string | null;
  /** The MACs that identify it, with spaces between. */
  macs: string;
  serial: string | null;
  uuid: string | null;
  /** The mainboard's serial. */
  board: string | null;
  model: string | null;
  product: string;
  release: string;
  /** Where its last request came from. */
  source: string;
  /** Why it was last refused, or why it failed. */
  reason: string | null;
  /** The name and address that its webhook or agent reported, which DHCP may have chosen. */
  reported_fqdn: string | null;
  reported_address: string | null;
  first_seen: number;
  /** To within 30 seconds; the history has each request's own time. */
  last_seen: number;
  /** When `state` or `armed` last changed. */
  changed_at: number;
  /** When its SSH port first answered after this installation. */
  host_up_at: number | null;
}

/** The bulky facts of a machine, as JSON, apart from the row that every request reads. */
export interface MachineDetail {
  machine_id: string;
  kind: "request" | "hardware" | "plan" | "report";
  value: string;
}

export interface Identifier {
  /** `mac:…`, `uuid:…`, `serial:…` or `board:…`. */
  value: string;
  machine_id: string;
  /** Set once a second machine has shown it. It then identifies nobody. */
  shared: Flag;
}

export interface MachineNumber {
  profile: string;
  number: number;
  machine_id: string;
}

export interface HistoryEntry {
  id: number;
  at: number;
  machine_id: string;
  source: string;
  token: string | null;
  status: number;
  /** The rule that decided. */
  rule: string | null;
  reason: string | null;
  /** JSON. */
  request: string;
  /** JSON, with secrets redacted. */
  answer: string | null;
}

export type EventType =
  | "machine-pending"
  | "answer-served"
  | "answer-refused"
  | "install-finished"
  | "install-stalled"
  | "install-failed"
  | "host-up"
  | "site-invalid"
  | "pool-low"
  | "certificate-expiring"
  | "machine-assigned"
  | "machine-armed"
  | "machine-disarmed"
  | "machine-forgotten";

export interface StoredEvent {
  id: number;
  at: number;
  type: EventType;
  machine_id: string | null;
  /** JSON: names to strings. */
  fields: string;
  /** Whether notifications have been made from it. */
  routed: Flag;
}

export const ROLES = ["installer", "read-only", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface Token {
  name: string;
  hash: string;
  role: Role;
  /** JSON: the profiles that it may fetch. Null allows all. */
  profiles: string | null;
  created_at: number;
  expires_at: number | null;
}

export interface Tables {
  meta: { name: string; value: string };
  machines: Machine;
  machine_details: MachineDetail;
  identifiers: Identifier;
  numbers: MachineNumber;
  history: HistoryEntry;
  events: StoredEvent;
  tokens: Token;
}
