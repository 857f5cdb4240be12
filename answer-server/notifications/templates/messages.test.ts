import { describe, expect, test } from "vitest";
import { readReport } from "../../lifecycle/report.js";
import { EVENT_TYPES, EVENTS } from "../events.js";
import { eventMetadata, eventNotification } from "../notification.js";
import { compileOverrides, renderMessage } from "./messages.js";

const AT = new Date(2026, 0, 5, 7, 8, 9).getTime();

function render(type, fields, files = {}, report = undefined) {
  const { overrides, diagnostics } = compileOverrides(new Map(Object.entries(files)));
  const warnings = [];
  const { data } = eventNotification("id", eventMetadata(type, AT, fields), report).content;
  return { ...renderMessage(type, data, overrides, (problem) => warnings.push(problem)), diagnostics, warnings };
}

test.each(EVENT_TYPES.filter((type) => type !== "system-mail"))("%s has words of its own", (type) => {
  const { subject, text } = render(type, Object.fromEntries(EVENTS[type].fields.map((name) => [name, `<${name}>`])));
  expect(subject).toMatch(/^\S.+ .+\S$/);
  const telling = ["hostname", "serial", "model", "pool", "free", "expires"];
  for (const name of EVENTS[type].fields.filter((field) => telling.includes(field)))
    expect(text).toContain(`<${name}>`);
});

test("a message leaves out what is not known", () => {
  expect(render("install-failed", { serial: "SN1", reason: "no disk matches" })).toMatchObject({
    subject: "Installation of SN1 failed",
    text: "The machine could not be installed with its answer.\n\nSerial:    SN1\nTime:      2026-01-05 07:08:09\n\nno disk matches\n",
  });
});

test("a finished installation shows its duration and whatever is known of its disks", () => {
  const { text } = render(
    "install-finished",
    { duration: "125" },
    {},
    readReport({ disks: [{ "is-bootdisk": true }] }),
  );
  expect(text).toMatch(/^The installer reported success after 2m 5s\..*Use\n +system\n$/s);
});

describe("a site's template", () => {
  const fields = { hostname: "<a=b>" };

  test("replaces one part, and only HTML is escaped", () => {
    expect(render("host-up", fields, { "host-up-body.txt.hbs": "{{ hostname }}{{ unknown }}" })).toMatchObject({
      subject: "<a=b> is up",
      text: "<a=b>",
      html: "<html><body><pre>&lt;a&#x3D;b&gt;</pre></body></html>",
    });
    const files = {
      "host-up-body.html.hbs": "<b>{{ hostname }}</b>",
      "host-up-subject.txt.hbs": "up:\r\n{{ hostname }}\n",
    };
    expect(render("host-up", fields, files)).toMatchObject({ subject: "up: <a=b>", html: "<b>&lt;a&#x3D;b&gt;</b>" });
  });

  test.each([
    ["{{ human-bytes 1024 }} {{ human-bytes 1536 }} {{ human-bytes hostname }}", "1 KiB 1.5 KiB ERROR"],
    ["{{ duration 60 }}, {{ duration 90061 }}, {{ duration 0 }}, {{ duration nothing }}", "1m, 1d 1h 1m 1s, 0s, ERROR"],
    ["{{ timestamp time }} {{ timestamp 99999999999999 }}", "2026-01-05 07:08:09 ERROR"],
    ["{{ relative-percentage 1 3 }} {{ relative-percentage 1 0 }}", "33.33% -"],
    ["{{ object fields }}", '{\n  "hostname": "<a=b>",\n  "type": "host-up"\n}'],
  ])("%s", (source, expected) => {
    expect(render("host-up", fields, { "host-up-body.txt.hbs": source }).text).toBe(expected);
  });

  test("may have Windows line ends, and gives way when it says nothing", () => {
    const files = { "host-up-body.txt.hbs": "a\r\nb\r\n", "host-up-subject.txt.hbs": "{{ unknown }}\n" };
    expect(render("host-up", fields, files)).toMatchObject({ subject: "<a=b> is up", text: "a\nb\n" });
  });

  test("draws an escaped table in HTML", () => {
    const report = { disks: [{ name: "<sda>", size: 1024 }] };
    const { html } = render("install-finished", {}, { "install-finished-body.html.hbs": "{{ table disks }}" }, report);
    expect(html).toContain("<tr><td>&lt;sda&gt;</td><td>1 KiB</td>");
  });

  test.each([
    ["host-up-body.txt.hbs", "fine\n{{#if a}}{{/each}}", { code: "bad-template", position: { line: 2 } }],
    ["host-up-body.txt.hbs", "fine\n\n{{ bytes 1 }}", { code: "bad-template", position: { line: 3 } }],
    ["vzdump-body.txt.hbs", "backup", { code: "unused-template", severity: "warning" }],
  ])("%s holding %j is reported, and passed over", (name, source, expected) => {
    const { diagnostics, text } = render("host-up", fields, { [name]: source });
    expect(diagnostics).toMatchObject([{ ...expected, file: `notification-templates/default/${name}` }]);
    expect(text).toContain("SSH port");
  });

  test("that fails while rendering is passed over with a warning", () => {
    const { text, warnings } = render("host-up", fields, { "host-up-body.txt.hbs": "{{ table hostname }}" });
    expect(text).toContain("SSH port");
    expect(warnings).toEqual([expect.stringContaining("host-up-body.txt.hbs failed")]);
  });
});
