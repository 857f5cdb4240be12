import { quote } from "../../../schemas/suggest.js";
import { BadValue } from "./values.js";

export interface Calendar {
  /** As `Date.getDay` counts: Sunday is 0. */
  days: ReadonlySet<number>;
  /** Minutes since midnight; the end is not included. */
  start: number;
  end: number;
}

const DAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const FORM = "write [DAYS] START-END, such as: mon..fri,sun 7:30-18";

function parseDay(text: string): number {
  const name = text.toLowerCase();
  const day = DAYS.findIndex((full) => name === full || name === full.slice(0, 3));
  if (day >= 0) return day;
  throw new BadValue(
    `${quote(text)} is not a weekday`,
    "write English weekdays, in full or as three letters, with no blanks between them",
  );
}

function parseDays(text: string): Set<number> {
  const days = new Set<number>();
  for (const range of text.split(",")) {
    const [first = "", last = first, extra] = range.split(/\.\.|-/, 3);
    if (extra !== undefined) throw new BadValue("a range of days has more than two ends", FORM);
    const end = parseDay(last);
    for (let day = parseDay(first); day !== end; day = (day + 1) % 7) days.add(day);
    days.add(end);
  }
  return days;
}

function parseTime(text: string): number {
  const [, hour, minute = "0"] = /^(\d+)(?::(\d+))?$/.exec(text.trim()) ?? [];
  if (hour !== undefined && Number(hour) <= 23 && Number(minute) <= 59) return Number(hour) * 60 + Number(minute);
  throw new BadValue(
    `${quote(text.trim())} is not a time of day`,
    "write HOUR or HOUR:MINUTE, from 0 to 23:59, with no seconds",
  );
}

export function parseCalendar(text: string): Calendar {
  const firstDigit = text.search(/\d/);
  const [from, until, extra] = text.slice(firstDigit).split("-", 3);
  if (firstDigit < 0 || from === undefined || until === undefined || extra !== undefined)
    throw new BadValue("the rule needs one span of time", FORM);
  const dayList = text.slice(0, firstDigit).trim();
  const calendar = { days: parseDays(dayList || "sun..sat"), start: parseTime(from), end: parseTime(until) };
  if (calendar.start > calendar.end)
    throw new BadValue("the span starts after it ends", "to cross midnight, name the opposite span and invert-match");
  return calendar;
}

/** In the local time zone. */
export function calendarHolds({ days, start, end }: Calendar, at: number): boolean {
  const date = new Date(at);
  const minute = date.getHours() * 60 + date.getMinutes();
  return days.has(date.getDay()) && start <= minute && minute < end;
}
