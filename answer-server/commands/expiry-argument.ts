import { InvalidArgumentError } from "commander";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A span from now, or a date, as milliseconds since 1970. */
export function expiryArgument(text: string): number {
  const [, amount, unit = ""] = /^(\d{1,5})([smhd])$/.exec(text) ?? [];
  const time = amount
    ? Date.now() + Number(amount) * (UNIT_MS[unit] ?? 0)
    : /^\d{4}-\d\d-\d\d/.test(text)
      ? Date.parse(text)
      : Number.NaN;
  if (time > Date.now()) return time;
  throw new InvalidArgumentError("write a span such as 90m, 12h or 30d, or a future date such as 2031-01-31");
}
