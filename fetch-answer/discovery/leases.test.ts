import { utimesSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../test-support/cli.js";
import { parseLeases, readLeases } from "./leases.js";

const lease = (link: string, ...lines: string[]) => `lease {\n  interface "${link}";\n${lines.join("\n")}\n}\n`;
const url = (value: string) => `option proxmox-auto-installer-manifest-url ${value};`;
const PIN = 'option proxmox-auto-installer-cert-fingerprint "AB";';

test("keeps the last lease of each link, newest first, and mixes none", () => {
  const text =
    lease("eth0", url('"old"'), PIN) + lease("eth1", "fixed-address 192.0.2.9;") + lease("eth0", url('"new"'));
  expect(parseLeases(`default-duid "\\000}{";\n${text}`)).toEqual([
    { link: "eth0", url: "new" },
    { link: "eth1", address: "192.0.2.9" },
  ]);
});

test.each([
  ["escapes", url('"https://a/?b=1\\&c=\\"\\303\\251\\\\"'), 'https://a/?b=1&c="é\\'],
  ["punctuation", url('"https://a/;}#{"'), "https://a/;}#{"],
  ["hex with a NUL at the end", url("68:74:74:70:0"), "http"],
  ["an unnamed option", 'option unknown-250 "https://a";', "https://a"],
  ["a comment", `# ${url('"no"')}`, undefined],
  ["the option's name in another value", 'option host-name "option unknown-250 x;";', undefined],
])("reads %s", (_, line, expected) => expect(parseLeases(lease("eth0", line))[0].url).toBe(expected));

test("leaves out IPv6 leases and one that is half written", () => {
  const text = `${lease("eth0", url('"whole"'))}lease6 { interface "eth0"; ia-na 1 { } }\nlease { interface "eth0"; ${url('"cut')}`;
  expect(parseLeases(text)).toEqual([{ link: "eth0", url: "whole" }]);
});

test("reads the files of a folder in the order in which they were written", () => {
  const folder = scratch({
    "dhclient.leases": lease("eth0", url('"old"')),
    "dhclient.eth0.leases": lease("eth0", url('"new"')),
    "dhclient6.leases": lease("eth9"),
  });
  utimesSync(join(folder, "dhclient.leases"), 1, 1);
  expect(readLeases(folder)).toEqual([{ link: "eth0", url: "new" }]);
  expect(readLeases(join(folder, "absent"))).toEqual([]);
});

test("a whole lease is found after any text", () => {
  const piece = fc.oneof(fc.constantFrom("lease", "{", "}", ";", '"', "\\", "#", "\n", " ", "interface"), fc.string());
  fc.assert(
    fc.property(
      fc.array(piece),
      (pieces) => parseLeases(`${pieces.join("")}\n\n${lease("z", url('"u"'))}`)[0].url === "u",
    ),
    { seed: 1, numRuns: 500 },
  );
  for (const hostile of ['"', '"\\', "a ", "lease{", "a:"])
    expect(parseLeases(`${hostile.repeat(300_000)};\n\n${lease("z")}`)).toEqual([{ link: "z" }]);
});
