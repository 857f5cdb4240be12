import { expect, test } from "vitest";
import { fillTemplate, Template } from "./template.js";

const context = { number: 7, mac: "aa:bb", vars: { rack: "r1" }, secrets: { root: "hunter22" }, dmi: { system: {} } };
const fill = (source) => fillTemplate(new Template(source), context);

test.each([
  ["n{{ number + 100 }}-{{ mac | replace(':', '') }}", "n107-aabb"],
  ["{{ ('000' ~ number)[-3:] }}", "007"],
  ["{% if vars.rack == 'r1' %}<&>{% endif %}", "<&>"],
  ["{{ dmi.system.serial | default('none') }}", "none"],
  ["{% raw %}{{ x }}{% endraw %}", "{{ x }}"],
])("%s", (source, text) => expect(fill(source)).toBe(text));

test.each([
  ["{{ vars.rak }}", "template-undefined", "did you mean `rack`?"],
  ["{{ numbr }}", "template-undefined", "did you mean `number`?"],
  ["{{ secrets.root }}{{", "template-syntax", "raw"],
  ["{% include '/etc/passwd' %}", "template-failed", ""],
  ["{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}", "template-failed", ""],
  ["{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}", "template-failed", ""],
  ["{{ 'x' * 100000 }}", "template-failed", ""],
])("%s is an error, after which templates still work", (source, code, hint) => {
  const problem = fill(source);
  expect(problem).toMatchObject({ code, hint: expect.stringContaining(hint) });
  expect([JSON.stringify(problem).includes("hunter22"), fill("{{ number }}")]).toEqual([false, "7"]);
});

test("only names inside tags count as read", () => {
  expect(new Template("number-{{ vars.a }}.mac.iso").reads).toEqual(["vars"]);
});
