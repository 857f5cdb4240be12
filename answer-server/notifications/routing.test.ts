import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { calendarHolds, parseCalendar } from "./config/calendar.js";
import { parseConfig } from "./config/config.js";
import { BadValue } from "./config/values.js";
import { explain } from "./explain.js";
import { route } from "./routing.js";

const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const plain = { severity: "info", at: 0, fields: {} };

/** In the local time zone; 4 January 2026 is a Sunday. */
function at(moment) {
  const [day, time] = moment.split(" ");
  return { at: new Date(2026, 0, 4 + DAYS.indexOf(day), ...time.split(":").map(Number)).getTime() };
}
const typed = (type, severity = "info") => ({ fields: { type }, severity });
const withRules = (lines) =>
  parseConfig(
    `sendmail: ops\n\tmailto a@example.com\n\nmatcher: default-matcher\n\ttarget ops\n\t${lines.split("; ").join("\n\t")}\n`,
    "",
  );

afterEach(() => vi.unstubAllEnvs());

describe("matcher rules", () => {
  const twoRules = "match-field exact:type=a; match-severity info; invert-match 1";
  const rows = [
    ["match-calendar 8-12", ["Mon 07:59:59", "Mon 08:00:00", "Mon 11:59:59", "Mon 12:00:00"].map(at), [0, 1, 1, 0]],
    ["match-calendar 8:5 - 15:30", ["Sun 08:04", "Sun 08:05", "Sun 15:30"].map(at), [0, 1, 0]],
    ["match-calendar mon..fri 9-17", ["Fri 16:59", "Sat 10:00"].map(at), [1, 0]],
    ["match-calendar mon-fri 9-17", ["Mon 09:00", "Fri 16:59", "Sat 10:00"].map(at), [1, 1, 0]],
    ["match-calendar fri..mon 9-17", ["Sun 10:00", "Tue 10:00"].map(at), [1, 0]],
    ["match-calendar sun,tue..wed,fri 9-17", ["Wed 09:00", "Thu 09:00"].map(at), [1, 0]],
    ["match-calendar SATURDAY10-14", [at("Sat 10:00")], [1]],
    ["match-calendar 0-23:59", ["Mon 23:58:59", "Mon 23:59:00"].map(at), [1, 0]],
    ["match-calendar 9-9", [at("Mon 09:00")], [0]],
    ["match-calendar 6-22; invert-match 1", ["Mon 23:59", "Mon 05:59", "Mon 06:00"].map(at), [1, 1, 0]],
    ["match-severity warning, error", [{ severity: "error" }, { severity: "unknown" }], [1, 0]],
    ["match-severity warning; match-severity error", [{ severity: "error" }], [0]],
    ["match-severity warning; match-severity error; mode any", [{ severity: "error" }], [1]],
    ["match-field exact:type=a, b", [typed("b"), typed("B"), typed("a, b")], [1, 0, 0]],
    ["match-field regex:hostname=node", [{ fields: { hostname: "my-node1" } }], [1]],
    ["match-field regex:hostname=(?i)^NODE", [{ fields: { hostname: "node1" } }], [1]],
    ["match-field regex:hostname=.*", [{}], [0]],
    ["match-field regex:hostname=.*; invert-match 1", [{}], [1]],
    ["match-field regex:constructor=.*", [{}], [0]],
    [twoRules, [typed("a"), typed("a", "error")], [0, 1]],
    [`${twoRules}; mode any`, [typed("a", "error"), typed("b", "error")], [0, 1]],
    ["mode any; invert-match 1", [{}], [1]],
    ["disable YES", [{}], [0]],
  ];
  test.each(rows)("%s", (lines, notifications, expected) => {
    const config = withRules(lines);
    expect(config.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
    expect(notifications.map((notification) => route(config, { ...plain, ...notification }).length)).toEqual(expected);
  });

  test.each([
    ["match-calendar mon, tue 9-17", "not a weekday"],
    ["match-calendar sat", "one span of time"],
    ["match-calendar tues 9-17", "`tues` is not a weekday"],
    ["match-calendar mon..tue..wed 9-17", "more than two ends"],
    ["match-calendar 22-6", "starts after it ends"],
    ["match-calendar 0-24", "`24` is not a time"],
    ["match-calendar 8:60-12", "`8:60` is not a time"],
    ["match-calendar 8:00:00-9", "`8:00:00` is not a time"],
    ["match-field type=a", "not a field rule"],
    ["match-field regex:type=(?=a)", "(?="],
    ["match-field regex:type=(a)\\1", "\\1"],
    ["match-severity Error", "not a known value"],
  ])("%s is an error on its line, and its matcher matches nothing", (line, words) => {
    const config = withRules(line);
    expect(config.diagnostics).toMatchObject([
      { code: "bad-rule", position: { line: 6 }, message: expect.stringContaining(words) },
    ]);
    expect(route(config, plain)).toEqual([]);
  });

  test("an expression that makes other engines backtrack for ever ends", () => {
    const fields = { hostname: `${"a".repeat(50_000)}!` };
    expect(route(withRules("match-field regex:hostname=^(a+)+$"), { ...plain, fields })).toEqual([]);
  });

  test("calendars go by the host's time zone", () => {
    const mondayNoonUtc = { ...plain, at: Date.UTC(2026, 0, 5, 12) };
    vi.stubEnv("TZ", "Pacific/Auckland");
    expect(route(withRules("match-calendar tue 1-2"), mondayNoonUtc)).toEqual(["ops"]);
  });
});

describe("routing", () => {
  const config = parseConfig(
    [
      "sendmail: ops\n\tmailto a@example.com",
      "sendmail: off\n\tmailto b@example.com\n\tdisable 1",
      "matcher: one\n\ttarget ops\n\ttarget ops\n\ttarget off",
      "matcher: two\n\tmatch-severity info\n\ttarget ops",
      "matcher: none\n\tmode any\n\tinvert-match 1\n\tmatch-severity info\n\ttarget ops",
    ].join("\n\n"),
    "",
  );

  test("names each enabled target once, the built-in one too", () => {
    expect(route(config, plain)).toEqual(["ops", "mail-to-root"]);
  });

  test("sends nothing without files, or with comments alone", () => {
    expect(route(parseConfig("", ""), plain)).toEqual([]);
    expect(route(parseConfig("# smtp: later\n", ""), plain)).toEqual([]);
  });

  test("is explained matcher by matcher and target by target", () => {
    const { matchers, targets } = explain(config, plain);
    expect(matchers[2]).toMatchObject({
      matches: false,
      reason: "no rule may hold",
      rules: [{ rule: "match-severity info", holds: true, seen: "severity is info" }],
    });
    expect(targets).toEqual([
      { name: "ops", notified: true, reason: "chosen by one, two" },
      { name: "off", notified: false, reason: "chosen by one, but disabled" },
      { name: "mail-to-root", notified: true, reason: "chosen by default-matcher" },
    ]);
  });
});

describe("the calendar parser", () => {
  const seeded = { seed: 7, numRuns: 500 };
  const outcome = (text) => {
    try {
      return parseCalendar(text);
    } catch (thrown) {
      expect(thrown).toBeInstanceOf(BadValue);
      return undefined;
    }
  };

  test("gives a calendar or a diagnostic for any text", () => {
    const token = fc.constantFrom("mon", "Friday", "sun", "..", ".", "-", ",", ":", " ", "0", "9", "23", "60", "é");
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: token }), fc.string({ unit: "binary" })), (text) => {
        const calendar = outcome(text);
        return !calendar || (calendar.days.size > 0 && calendar.start <= calendar.end && calendar.end < 1440);
      }),
      seeded,
    );
  });

  test("agrees with arithmetic on any range of days and span of time", () => {
    const [day, minute] = [fc.nat(6), fc.nat(1439)];
    const clock = (minutes) => `${Math.floor(minutes / 60)}:${minutes % 60}`;
    fc.assert(
      fc.property(
        day,
        day,
        fc.constantFrom("..", "-"),
        minute,
        minute,
        day,
        minute,
        (from, to, dots, a, b, today, now) => {
          const [start, end] = [Math.min(a, b), Math.max(a, b)];
          const calendar = parseCalendar(`${DAYS[from]}${dots}${DAYS[to]} ${clock(start)}-${clock(end)}`);
          const expected = (today - from + 7) % 7 <= (to - from + 7) % 7 && start <= now && now < end;
          return calendarHolds(calendar, at(`${DAYS[today]} ${clock(now)}`).at) === expected;
        },
      ),
      seeded,
    );
  });

  test.each(["mon,", " ", "1", "-", "1:", ".."])("ends on a megabyte of %j", (unit) => {
    expect(outcome(`mon${unit.repeat(2 ** 20 / unit.length)}x 1-2`)).toBeUndefined();
  });
});
