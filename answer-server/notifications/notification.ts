import { randomUUID } from "node:crypto";
import { isTable, own } from "../../schemas/values.js";
import { severityOf } from "./events.js";
import type { Metadata, Notification } from "./model.js";
import type { Table } from "./templates/helpers.js";

function property(value: unknown, key: string): unknown {
  return isTable(value) ? own(value, key) : undefined;
}

/** An installer's report may hold anything. */
function diskTable(report: unknown): Table | undefined {
  const disks = property(report, "disks");
  if (!Array.isArray(disks) || disks.length === 0) return undefined;
  const udev = (disk: unknown, key: string): string => {
    const value = property(property(disk, "udev-properties"), key);
    return typeof value === "string" ? value.slice(0, 80) : "";
  };
  const columns = [
    { label: "Disk", id: "name" },
    { label: "Size", id: "size", renderer: "human-bytes" },
    { label: "Serial", id: "serial" },
    { label: "Use", id: "use" },
  ];
  const data = disks.slice(0, 100).map((disk) => ({
    name: udev(disk, "DEVNAME"),
    size: property(disk, "size"),
    serial: udev(disk, "ID_SERIAL_SHORT"),
    use: property(disk, "is-bootdisk") === true ? "system" : "",
  }));
  return { schema: { columns }, data };
}

export function eventMetadata(type: string, at: number, fields: Readonly<Record<string, string>>): Metadata {
  return { severity: severityOf(type), at, fields: { ...fields, type } };
}

export function eventNotification(id: string, metadata: Metadata, report?: unknown): Notification {
  const { fields, severity, at } = metadata;
  const data = {
    ...fields,
    fields,
    severity,
    time: Math.floor(at / 1000),
    machine: fields.hostname || fields.serial || fields.mac || "(unnamed)",
    report,
    disks: diskTable(report),
  };
  return { ...metadata, id, content: { kind: "template", name: fields.type ?? "", data, report } };
}

export function testNotification(target: string): Notification {
  const content = { kind: "template", name: "test", data: { target } } as const;
  return { id: randomUUID(), severity: "info", at: Date.now(), fields: {}, content };
}
