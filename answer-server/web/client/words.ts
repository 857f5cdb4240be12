import type { Machine } from "../api/shapes/machines.js";

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function nameOf({ fqdn, serial, mac, macs, id }: Machine): string {
  return fqdn ?? serial ?? mac ?? macs[0] ?? id;
}

/** In its two largest units. */
export function formatSpan(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(seconds / unit)) as [
    number,
    number,
    number,
  ];
  if (minutes === 0) return `${seconds}s`;
  if (hours === 0) return `${minutes}m ${String(seconds % 60).padStart(2, "0")}s`;
  return days === 0 ? `${hours}h ${String(minutes % 60).padStart(2, "0")}m` : `${days}d ${hours % 24}h`;
}

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });

export function formatTime(iso: string): string {
  return TIME.format(new Date(iso));
}

/** A value of an answer, on one line. */
export function formatValue(value: unknown): string {
  if (value === null) return "not set";
  if (Array.isArray(value)) return value.map(formatValue).join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
