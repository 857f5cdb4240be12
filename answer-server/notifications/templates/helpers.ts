import Handlebars from "handlebars";
import { formatTable } from "../../../assistant/cli/output.js";

function toNumber(value: unknown): number {
  return typeof value === "number" || (typeof value === "string" && value.trim()) ? Number(value) : Number.NaN;
}

function onAmount(render: (amount: number) => string): (value: unknown) => string {
  return (value) => {
    const amount = toNumber(value);
    return amount >= 0 && amount <= Number.MAX_SAFE_INTEGER ? render(amount) : "ERROR";
  };
}

function humanBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = units.findLastIndex((_, index) => index === 0 || bytes >= 1024 ** index);
  return `${Number((bytes / 1024 ** power).toFixed(3))} ${units[power]}`;
}

function duration(seconds: number): string {
  const parts = { d: seconds / 86_400, h: (seconds / 3600) % 24, m: (seconds / 60) % 60, s: seconds % 60 };
  const shown = Object.entries(parts).filter(([, amount]) => amount >= 1);
  return shown.map(([unit, amount]) => `${Math.floor(amount)}${unit}`).join(" ") || "0s";
}

/** `YYYY-MM-DD HH:MM:SS` in the local time zone. */
export function localTime(milliseconds: number): string {
  const shifted = new Date(milliseconds - new Date(milliseconds).getTimezoneOffset() * 60_000);
  return Number.isNaN(shifted.getTime()) ? "ERROR" : shifted.toISOString().slice(0, 19).replace("T", " ");
}

function relativePercentage(part: unknown, whole: unknown): string {
  const share = toNumber(part) / toNumber(whole);
  return Number.isFinite(share) ? `${(share * 100).toFixed(2)}%` : "-";
}

const RENDERERS: Record<string, (value: unknown) => string> = {
  "human-bytes": onAmount(humanBytes),
  duration: onAmount(duration),
  timestamp: onAmount((seconds) => localTime(seconds * 1000)),
};

export interface Table {
  schema: { columns: { label: string; id: string; renderer?: string }[] };
  data: Record<string, unknown>[];
}

/** The labels, then the rows. */
function cellsOf(table: Partial<Table> | undefined): string[][] {
  const columns = table?.schema?.columns;
  if (!Array.isArray(columns) || !Array.isArray(table?.data)) throw new Error("the helper table needs a table");
  const rows = table.data.map((row) =>
    columns.map(({ id, renderer = "" }) => (row[id] === undefined ? "" : (RENDERERS[renderer] ?? String)(row[id]))),
  );
  return [columns.map(({ label }) => label), ...rows];
}

function htmlTable(table: Table): Handlebars.SafeString {
  const rows = cellsOf(table).map((cells, index) => {
    const tag = index === 0 ? "th" : "td";
    return `<tr>${cells.map((cell) => `<${tag}>${Handlebars.escapeExpression(cell)}</${tag}>`).join("")}</tr>`;
  });
  return new Handlebars.SafeString(`<table>${rows.join("\n")}</table>`);
}

const SHARED = { ...RENDERERS, "relative-percentage": relativePercentage };
const indented = (value: unknown): string => JSON.stringify(value ?? null, null, 2);

export const TEXT_HELPERS: Record<string, Handlebars.HelperDelegate> = {
  ...SHARED,
  object: indented,
  table: (table: Table) => formatTable(cellsOf(table)),
};

export const HTML_HELPERS: Record<string, Handlebars.HelperDelegate> = {
  ...SHARED,
  object: (value: unknown) => new Handlebars.SafeString(`<pre>${Handlebars.escapeExpression(indented(value))}</pre>`),
  table: htmlTable,
};
