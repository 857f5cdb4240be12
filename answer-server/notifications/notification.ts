import { randomUUID } from "node:crypto";
import type { Report } from "../lifecycle/report.js";
import { EVENTS, type EventType } from "./events.js";
import type { Metadata, Notification } from "./model.js";
import type { TemplateName } from "./templates/built-in.js";
import type { Table } from "./templates/helpers.js";

function diskTable(report: Report | undefined): Table | undefined {
  if (!report?.disks?.length) return undefined;
  const columns = [
    { label: "Disk", id: "name" },
    { label: "Size", id: "size", renderer: "human-bytes" },
    { label: "Model", id: "model" },
    { label: "Serial", id: "serial" },
    { label: "Use", id: "use" },
  ];
  return { schema: { columns }, data: report.disks.map((disk) => ({ ...disk, use: disk.boot ? "system" : "" })) };
}

export function eventMetadata(type: EventType, at: number, fields: Readonly<Record<string, string>>): Metadata {
  return { severity: EVENTS[type].severity, at, fields: { ...fields, type } };
}

export function eventNotification(id: string, metadata: Metadata, report?: Report): Notification {
  const { fields, severity, at } = metadata;
  const data = {
    ...fields,
    fields,
    severity,
    time: Math.floor(at / 1000),
    name: fields.hostname || fields.serial || fields.mac || "(unnamed)",
    report,
    disks: diskTable(report),
  };
  return { ...metadata, id, content: { kind: "template", name: fields.type as TemplateName, data, report } };
}

export function testNotification(target: string): Notification {
  const content = { kind: "template", name: "test", data: { target } } as const;
  return { id: randomUUID(), severity: "info", at: Date.now(), fields: {}, content };
}
