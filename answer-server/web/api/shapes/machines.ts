import Type from "typebox";
import { MACHINE_STATES } from "../../../storage/tables.js";
import {
  choice,
  count,
  Diagnostics,
  flag,
  NextPage,
  nullable,
  record,
  Texts,
  Time,
  text,
  textOrNull,
} from "./common.js";

export const State = choice(MACHINE_STATES);

export const Machine = record({
  id: text(),
  state: State,
  armed: flag("Whether it may install although it is installed."),
  fqdn: textOrNull(),
  address: textOrNull(),
  profile: textOrNull(),
  assignedProfile: textOrNull(),
  assignedFqdn: textOrNull(),
  mac: textOrNull("Of the management NIC."),
  macs: Texts,
  serial: textOrNull(),
  uuid: textOrNull(),
  model: textOrNull(),
  product: text(),
  release: text(),
  source: text("Where its last request came from."),
  reason: textOrNull("Why it was last refused, or why it failed."),
  firstSeen: Time,
  lastSeen: Time,
  changedAt: Time,
  hostUpAt: nullable(Time),
});
export type Machine = Type.Static<typeof Machine>;

export const MachinePage = record({ machines: Type.Array(Machine), next: NextPage });
export type MachinePage = Type.Static<typeof MachinePage>;

const Size = nullable(count("In bytes."));

export const Disk = record({
  name: text(),
  size: Size,
  model: textOrNull(),
  serial: textOrNull(),
  kind: textOrNull("Such as `sata ssd`."),
  fate: choice(["erased", "kept", "unknown"]),
  existingData: Texts,
  partitions: Type.Array(record({ name: text(), size: Size, content: textOrNull() })),
});
export type Disk = Type.Static<typeof Disk>;

export const Erasure = record({
  basis: choice(
    ["agent", "report", "none"],
    "Who listed the disks: the agent in the installer, the report after the last installation, or nobody.",
  ),
  selection: textOrNull("The disks that the answer asks for, in words."),
  filesystem: textOrNull("With its RAID level."),
  usableSize: Size,
  disks: Type.Array(Disk),
  diagnostics: Diagnostics,
});
export type Erasure = Type.Static<typeof Erasure>;

export const AnswerValue = record({
  key: text("Its dotted path."),
  value: Type.Unknown({ description: "A secret reads `<redacted>`." }),
  source: text("The file or rule that it comes from."),
});
export type AnswerValue = Type.Static<typeof AnswerValue>;

/** What a machine would get if it asked now, and were armed. */
export const Preview = record({
  ok: flag("Whether there is a valid answer."),
  reason: textOrNull("Why there is none."),
  rule: textOrNull(),
  profile: textOrNull(),
  fqdn: textOrNull(),
  address: textOrNull(),
  needsArming: flag("Whether the machine is refused until it is re-armed."),
  rules: Type.Array(record({ rule: text(), won: flag(), why: text() })),
  values: Type.Array(AnswerValue),
  erasure: Erasure,
  diagnostics: Diagnostics,
});
export type Preview = Type.Static<typeof Preview>;

export const ValueChange = record({
  key: text(),
  before: Type.Unknown({ description: "Null if it had no value." }),
  after: Type.Unknown({ description: "Null if it gets no value." }),
});
export type ValueChange = Type.Static<typeof ValueChange>;

export const TimelineEntry = record({
  at: Time,
  type: text("An event's type, or `request`."),
  detail: textOrNull(),
  times: count("How many such requests came in a row."),
});
export type TimelineEntry = Type.Static<typeof TimelineEntry>;

export const MachineDetail = record({
  machine: Machine,
  timeline: Type.Array(TimelineEntry, { description: "Newest first." }),
  next: Preview,
  served: nullable(
    record({
      at: Time,
      rule: textOrNull(),
      erasure: Erasure,
      changes: Type.Array(ValueChange, { description: "How `next` differs from that answer, secrets aside." }),
    }),
  ),
  nics: Type.Array(record({ name: textOrNull(), mac: textOrNull(), address: textOrNull(), management: flag() })),
  hostKeys: Type.Array(record({ key: text(), fingerprint: text() })),
  system: Type.Array(record({ name: text(), value: text() }), { description: "What the installer reported." }),
});
export type MachineDetail = Type.Static<typeof MachineDetail>;

export const MachinePreviews = record({ machines: Type.Array(record({ machine: Machine, next: Preview })) });
export type MachinePreviews = Type.Static<typeof MachinePreviews>;
