import { chmodSync, cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { beforeAll, expect, test } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { formatPath } from "../../schemas/diagnostic.js";
import { scratch } from "../../test-support/cli.js";
import { codeBlocks } from "../../test-support/docs.js";
import { standIn } from "../../test-support/stand-in.js";
import { writeSuite } from "../../test-support/suite.js";
import { loadSuite } from "./load.js";

const CASE = '\n[testcase.fine]\ntest-exec = "true"\n';
const VM = 'image = "disk.img"';
const isos: Record<string, string> = {};

beforeAll(async () => {
  isos["stock.iso"] = await standIn();
  isos["rehearsal.iso"] = await standIn({ files: { "auto-installer-mode.toml": 'mode = "http"\n' } });
});

function load(text: string | Uint8Array, files = {}, folder = scratch()) {
  writeSuite(folder, {
    "suite.toml": text,
    "disk.img": "",
    "crlf.sh": "#!/bin/sh\r\n",
    "bom.sh": "\ufeff#!/bin/sh\n",
    ...files,
  });
  return loadSuite(join(folder, "suite.toml"));
}

function withIsos() {
  const folder = scratch();
  for (const [name, path] of Object.entries(isos)) symlinkSync(path, join(folder, name));
  return folder;
}

// biome-ignore format: one row for each slip
test.each([
  ['[hosts.a]\naddress = "a"', "unknown-key", "hosts", "`host`"],
  ['[testcase.a]\ntest_exec = "true"\ntest-exec = "true"', "unknown-key", "testcase.a.test_exec", "`test-exec`"],
  ["[testcase.a]", "missing-key", "testcase.a.test-exec", "required"],
  ['[testcase.a]\ntest-exec = "true"\ntest-timeout = "60s"', "wrong-type", "testcase.a.test-timeout", "no unit"],
  ['[testcase.a]\ntest-exec = "./absent.sh"', "not-found", "testcase.a.test-exec", "absent.sh"],
  ['[testcase.a]\ntest-exec = "echo secret"', "not-found", "testcase.a.test-exec", "`echo …`"],
  ["[testcase.a]\ntest-exec = []", "invalid-value", "testcase.a.test-exec", "not a command"],
  ['[testcase.a]\ntest-exec = "./disk.img"', "not-executable", "testcase.a.test-exec", "chmod"],
  ['[testcase.a]\ntest-exec = "./crlf.sh"', "not-executable", "testcase.a.test-exec", "CRLF"],
  ['[testcase.a]\ntest-exec = "bom.sh"', "not-executable", "testcase.a.test-exec", "byte-order mark"],
  ['[testcase.a]\ntest-exec = "true"\nfixture = "singel"\n[fixture.single]', "unknown-fixture", "testcase.a.fixture", "`single`"],
  ['[testcase.a]\ntest-exec = "true"\nfixture = "constructor"', "unknown-fixture", "testcase.a.fixture", "constructor"],
  ['[testcase.a]\ntest-exec = "true"\ntest-params.port = []', "invalid-value", "testcase.a.test-params.port", "empty"],
  ['[testcase.a]\ntest-exec = "true"\ntest-params.port = [1, "1"]', "invalid-value", "testcase.a.test-params.port", "twice"],
  ['[testcase.a]\ntest-exec = "true"\ntest-params = { a-b = 1, A_B = 2 }', "duplicate-name", "testcase.a.test-params.A_B", "`a-b`"],
  ['[fixture."../up"]', "invalid-name", "fixture.../up", "letters"],
  ['[fixture.a]\nextends = "b"\n[fixture.b]\nextends = ["a"]', "circular-fixture", "fixture.b.extends", "a extends b extends a"],
  ['[fixture.a]\nhosts = ["node"]', "unknown-host", "fixture.a.hosts[0]", "[host.NAME]"],
  ["[host.a]", "missing-key", "host.a", "`iso`, `image` or `address`"],
  ['[host.a]\naddress = "192.0.2.5/24"', "invalid-address", "host.a.address", "no prefix"],
  ['[host.a]\naddress = "192.0.2.5"\nrollback = true', "not-possible", "host.a.rollback", "never reset"],
  ['[host.a]\naddress = "192.0.2.5"\nfirmware = "uefi"', "unused-key", "host.a.firmware", "virtual machine"],
  ['[host.a]\niso = "stock.iso"', "not-prepared", "host.a.iso", "prepare-iso"],
  ['[host.a]\niso = "absent.iso"', "unusable-file", "host.a.iso", "no such file"],
  [`[host.a]\niso = "rehearsal.iso"\n${VM}`, "conflicting-keys", "host.a.image", "keep one"],
  [`[host.a]\n${VM}\ndisks = [{}, { size = "32" }]`, "invalid-size", "host.a.disks[1].size", "unit"],
  [`[host.a]\n${VM}\ndisks = [{ size = "32G" }]`, "conflicting-keys", "host.a.disks[0]", "is this disk"],
  [`[host.a]\n${VM}\nnics = []`, "invalid-value", "host.a.nics", "NIC"],
  [`[host.a]\n${VM}\naddress = "192.0.2.5"`, "invalid-address", "host.a.address", "198.51.100.1/24"],
  [`[host.a]\n${VM}\naddress = "198.51.100.1"`, "duplicate-address", "host.a.address", "gateway"],
  [`[network]\naddress = "192.0.2.1/30"\n[host.a]\n${VM}\n[host.b]\n${VM}`, "network-full", "host.b", "widen"],
  [`[host.a]\n${VM}\nrollback = true\ndisks = [{ bus = "nvme" }]\n[fixture.f]\nhosts = ["a"]`, "not-possible", "fixture.f", "NVMe"],
  [`[host.a]\n${VM}\n[host.b]\naddress = "b"\n[fixture.f]\nhosts = ["a", "b"]`, "unreachable-host", "fixture.f", "uplink"],
  [`[host.a]\n${VM}\naddress = "198.51.100.2"\n[host.b]\n${VM}\naddress = "198.51.100.2"\n[fixture.f]\nhosts = ["a", "b"]`, "duplicate-address", "fixture.f", "a and b"],
  ['[network]\naddress = "192.0.2.0/24"', "invalid-address", "network.address", "192.0.2.1/24"],
  ['[network]\nsite = "absent"', "not-found", "network.site", "absent"],
  ['[network]\nanswer-url = "https://a/\\"\\ndhcp-script=x"', "invalid-url", "network.answer-url", "ASCII"],
  ['[network]\nanswer-url = "https://a/"\nanswer-fingerprint = "ab"', "invalid-fingerprint", "network.answer-fingerprint", "fingerprint"],
])("%j is refused as %s", async (text, code, path, words) => {
  const { suite, diagnostics } = await load(text + CASE, {}, withIsos());
  expect(suite).toBeUndefined();
  expect(diagnostics.map((found) => [found.code, formatPath(found.path)])).toEqual([[code, path]]);
  expect(`${diagnostics[0]?.message} ${diagnostics[0]?.hint}`).toContain(words);
  expect(diagnostics[0]).toMatchObject({ file: expect.stringMatching(/suite.toml$/), position: { line: expect.any(Number) } });
});

test("slips come all at once, each with its line", async () => {
  const { diagnostics } = await load('[host.a]\n[fixture.f]\nhosts = ["b"]\n[testcase.c]\ntest-exec = "./absent"\n');
  expect(diagnostics.map(({ position }) => position?.line)).toEqual([1, 3, 5]);
});

test("a suite with no case is refused", async () => {
  expect((await load("")).diagnostics).toMatchObject([{ code: "no-cases" }]);
});

test("a fixture that no case uses, and an empty file of credentials, earn warnings", async () => {
  const fixtures = '[fixture.base]\n[fixture.top]\nextends = "base"\n[fixture.lost]\nextends = "base"';
  const text = `credentials = "credentials.toml"\n${fixtures}${CASE}fixture = "top"`;
  expect((await load(text, { "credentials.toml": "" })).diagnostics).toMatchObject([
    { severity: "warning", code: "no-credentials" },
    { severity: "warning", code: "unused-fixture", path: ["fixture", "lost"] },
  ]);
});

test("a suite saved on Windows is read", async () => {
  const { suite } = await load(Buffer.from(`\ufeff${CASE.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(suite?.cases.map(({ name }) => name)).toEqual(["fine"]);
});

test("credentials are checked without being quoted", async () => {
  const [folder, text] = [scratch(), `credentials = "credentials.toml"\n[host.a]\naddress = "a"${CASE}`];
  await load(text, { "credentials.toml": '[host.a]\naddress = "hunter2"\n[host.b]\npassword = "hunter2"' }, folder);
  chmodSync(join(folder, "credentials.toml"), 0o644);
  const { diagnostics } = await load(text, {}, folder);
  expect(diagnostics.map(({ code }) => code).sort()).toEqual(["readable-credentials", "reserved-name", "unknown-host"]);
  expect(JSON.stringify(diagnostics)).not.toContain("hunter2");
  expect((await load(text)).diagnostics).toMatchObject([
    { code: "not-found", file: expect.stringContaining("credentials.toml") },
  ]);
});

test("the manual's suite and the example are sound", async () => {
  const scripts = Object.fromEntries(
    ["update", "join", "check", "is-stand-in"].map((name) => [`${name}.sh`, "#!/bin/sh\n"]),
  );
  const [[text = ""], [credentials]] = ["toml suite", "toml credentials"].map((label) =>
    codeBlocks("docs/test-suites.md", label),
  );
  const { suite, diagnostics } = await load(
    text,
    { ...scripts, "credentials.toml": credentials, "site/default.toml": "" },
    withIsos(),
  );
  expect(diagnostics).toEqual([]);
  expect(suite?.cases.map(({ name, fixture }) => `${name} on ${fixture.hosts.map((host) => host.name)}`)).toEqual([
    "api[port=22] on first",
    "api[port=8006] on first",
    "quorum on first,second",
  ]);
  const example = withIsos();
  cpSync(packagePath("examples/iso-test"), example, { recursive: true });
  expect((await loadSuite(join(example, "suite.toml"))).diagnostics).toEqual([]);
});

test("hosts get different addresses inside the network, or a diagnostic when it is full", async () => {
  const folder = scratch();
  await fc.assert(
    fc.asyncProperty(fc.uniqueArray(fc.nat(999), { maxLength: 16 }), async (names) => {
      const hosts = names.map((name) => `[host.h${name}]\n${VM}\n`).join("");
      const text = `[network]\naddress = "192.0.2.1/28"\n${hosts}[host.own]\n${VM}\naddress = "192.0.2.7"${CASE}`;
      const { suite, diagnostics } = await load(text, {}, folder);
      if (names.length > 12) return void expect(diagnostics[0]?.code).toBe("network-full");
      const addresses = new Set(suite?.hosts.map(({ address }) => address));
      expect(addresses.size).toBe(names.length + 1);
      for (const address of addresses) expect(address).toMatch(/^192\.0\.2\.([2-9]|1[0-4])$/);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("any suite gives a value or a diagnostic", async () => {
  const folder = scratch();
  const text = fc.oneof(
    fc.constantFrom("a", "b", "true", "disk.img", ".", "", "\0", "192.0.2.1/24", "1G"),
    fc.string(),
  );
  const value = fc.oneof({ arbitrary: text, weight: 4 }, fc.array(text, { maxLength: 2 }), fc.boolean());
  const table = (...keys: string[]) => fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 2 });
  const named = (shape) => fc.dictionary(fc.constantFrom("a", "b"), shape);
  const suites = fc.record({
    credentials: text,
    network: table("address", "site", "answer-url"),
    host: named(table("iso", "image", "address", "memory", "hardware", "ready-exec")),
    fixture: named(table("extends")),
    testcase: named(fc.record({ "test-exec": text, fixture: text, "test-params": table("a", "b") })),
  });
  await fc.assert(
    fc.asyncProperty(suites, async (definition) => {
      const { suite, diagnostics } = await load(stringify(definition), {}, folder);
      expect(suite === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("suites that would multiply without end are refused or stay small", async () => {
  const lists = Array.from({ length: 60 }, (_, index) => `test-params.p${index} = [1, 2]`).join("\n");
  expect((await load(`${CASE}${lists}`)).diagnostics).toMatchObject([{ code: "too-many" }]);
  const diamonds = Array.from(
    { length: 254 },
    (_, index) => `[fixture.f${index + 2}]\nextends = ["f${index}", "f${index + 1}"]\n`,
  );
  const { suite } = await load(`[fixture.f0]\n[fixture.f1]\n${diamonds.join("")}${CASE}fixture = "f255"`);
  expect(suite?.cases[0]?.fixture.layers).toHaveLength(256);
});
