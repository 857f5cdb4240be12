// Reading a BMC's JSON, where any property may be absent, null or of another type.
import { isTable, own } from "../../schemas/values.js";

export function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((parent, key) => (isTable(parent) ? own(parent, key) : undefined), value);
}

export function textAt(value: unknown, ...path: string[]): string | undefined {
  const text = at(value, ...path);
  return (typeof text === "string" && text.trim()) || undefined;
}

export function listAt(value: unknown, ...path: string[]): unknown[] {
  const list = at(value, ...path);
  return Array.isArray(list) ? list : [];
}

export function linkAt(value: unknown, ...path: string[]): string | undefined {
  return textAt(value, ...path, "@odata.id");
}
