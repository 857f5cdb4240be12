import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { execa } from "execa";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { codeBlocks } from "../../test-support/docs.js";
import { ANSWER, extractIso, textInIso } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";

const FINGERPRINT = "0123456789abcdef".repeat(4);
const URL = "https://answers.example.com:8443/answer";
const SCRIPT = "#!/bin/sh\necho first boot\n";
const WITH_SCRIPT = `${ANSWER}\n[first-boot]\nsource = "from-iso"\n`;
const FROM_ISO = ["--fetch-from", "iso", "--answer-file", "answer.toml"];
const FROM_HTTP = ["--fetch-from", "http"];

async function prepare(args, { release = "9.2", files = {}, iso = { release } } = {}) {
  const inputs = { "pve.iso": readFileSync(await standIn(iso)), "answer.toml": ANSWER, "boot.sh": SCRIPT, ...files };
  const cwd = scratch(inputs);
  const result = await answerback(["prepare-iso", "pve.iso", ...args], { cwd });
  const made = readdirSync(cwd).filter((name) => !(name in inputs));
  return { ...result, cwd, made, output: join(cwd, made[0] ?? "") };
}

const modeOf = (path) => statSync(path).mode & 0o777;

test("embeds the answer and the script, and keeps all else that the source has", async () => {
  const files = { "answer.toml": WITH_SCRIPT };
  const { stderr, made, output, cwd } = await prepare([...FROM_ISO, "--on-first-boot", "boot.sh"], { files });
  expect([stderr, made]).toEqual(["", ["pve-auto-from-iso.iso"]]);
  expect(modeOf(output)).toBe(0o600);
  const [before, after] = [await extractIso(join(cwd, "pve.iso")), await extractIso(output)];
  const { stdout } = await execa("diff", ["-rq", "--no-dereference", before, after], { reject: false });
  expect(stdout.replaceAll(after, "").split("\n")).toEqual(
    ["answer.toml", "auto-installer-mode.toml", "proxmox-first-boot"].map((name) => `Only in : ${name}`),
  );
  expect(readFileSync(join(after, "answer.toml"), "utf8")).toBe(WITH_SCRIPT);
  expect(readFileSync(join(after, "proxmox-first-boot"), "utf8")).toBe(SCRIPT);
  expect(parse(readFileSync(join(after, "auto-installer-mode.toml"), "utf8"))).toEqual({ mode: "iso" });

  const [source, prepared] = [readFileSync(join(cwd, "pve.iso")), readFileSync(output)];
  const sector = (bytes, number) => bytes.subarray(number * 2048, (number + 1) * 2048);
  const sectors = Array.from({ length: source.length / 2048 }, (_, number) => number);
  expect(sectors.filter((number) => !sector(source, number).equals(sector(prepared, number)))).toEqual([16, 17]);
  const report = await execa("xorriso", ["-indev", output, "-report_system_area", "cmd"]);
  expect(report.stdout).toContain("-volume_date uuid '2026010112000000'");
});

test.each([
  ["http", [], "pve-auto-from-http.iso", {}, false],
  ["http", ["--url", URL], "pve-auto-from-http-url.iso", { url: URL }, false],
  ["http", ["--url", `${URL}/s3cret`], "pve-auto-from-http-url.iso", { url: `${URL}/s3cret` }, true],
  ["http", ["--answer-auth-token", 'a:b"c'], "pve-auto-from-http.iso", { token: 'a:b"c' }, true],
  [
    "http",
    ["--url", URL, "--cert-fingerprint", `sha256 Fingerprint=${FINGERPRINT}`],
    "pve-auto-from-http-url-fp.iso",
    { url: URL, cert_fingerprint: FINGERPRINT.toUpperCase().match(/../g).join(":") },
    false,
  ],
  ["partition", ["--partition-label", "RACK-7"], "pve-auto-from-partition.iso", "RACK-7", false],
])("writes the mode file for %s %j", async (mode, flags, name, settings, isSecret) => {
  const { made, output, stdout, cwd } = await prepare(["--fetch-from", mode, ...flags, "--json"]);
  expect(made).toEqual([name]);
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, iso: name, release: "9.2", holdsSecrets: isSecret });
  const expected = mode === "http" ? { mode, http: settings } : { mode, partition_label: settings };
  expect(parse(await textInIso(output, "auto-installer-mode.toml"))).toEqual(expected);
  expect(modeOf(output)).toBe(isSecret ? 0o600 : modeOf(join(cwd, "answer.toml")));
});

test("turns a UTF-16 answer in today's spelling into one that 8.3 reads", async () => {
  const files = { "answer.toml": Buffer.from(`\ufeff${ANSWER.replaceAll("\n", "\r\n")}`, "utf16le") };
  const { output } = await prepare(FROM_ISO, { release: "8.3", files });
  expect(parse(await textInIso(output, "answer.toml"))).toMatchObject({
    global: { root_password_hashed: expect.stringContaining("Wiese") },
    "disk-setup": { disk_list: ["sda"] },
  });
});

test.each([
  ["a token before 9.2", [...FROM_HTTP, "--answer-auth-token", "a:s3cret"], { release: "8.2" }, "token needs 9.2"],
  ["a label on 8.2", ["--fetch-from", "partition", "--partition-label", "x"], { release: "8.2" }, "label needs 8.3"],
  ["a script on 8.2", [...FROM_HTTP, "--on-first-boot", "boot.sh"], { release: "8.2" }, "script needs 8.3"],
  ["from-iso with no script", FROM_ISO, { files: { "answer.toml": WITH_SCRIPT } }, "[first-boot-missing]"],
  [
    "a script with CRLF",
    [...FROM_HTTP, "--on-first-boot", "boot.sh"],
    { files: { "boot.sh": SCRIPT.replaceAll("\n", "\r\n") } },
    /^boot\.sh.*CR/,
  ],
  [
    "a script with CRLF further down",
    [...FROM_HTTP, "--on-first-boot", "boot.sh"],
    { files: { "boot.sh": `${SCRIPT}reboot\r\n` } },
    /^boot\.sh:3:.*CRLF/,
  ],
  ["a bad answer", FROM_ISO, { files: { "answer.toml": ANSWER.replace('"de"', '"us"') } }, /^answer\.toml:3:/],
  ["an ISO that is too old", FROM_HTTP, { iso: { release: "8.1", automatable: false } }, "[iso-too-old]"],
  [
    "several bad flags at once",
    [...FROM_HTTP, "--url", "answers:8443", "--cert-fingerprint", "AB:CD", "--answer-auth-token", "s3cret"],
    {},
    /invalid-url[\s\S]*invalid-fingerprint[\s\S]*invalid-token/,
  ],
  ["a pin on plain HTTP", [...FROM_HTTP, "--url", "http://a/", "--cert-fingerprint", FINGERPRINT], {}, "[pin-without"],
  ["the source as the output", [...FROM_HTTP, "--output", "./pve.iso"], {}, "[output-is-input]"],
  ["a work folder that is not there", [...FROM_HTTP, "--tmp", "absent"], {}, /^absent: error: no such/],
])("refuses %s", async (_, args, options, message) => {
  const { exitCode, stderr, made } = await prepare(args, options);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain("s3cret");
  expect([exitCode, made]).toEqual([1, []]);
});

test.each([[[]], [["--fetch-from", "iso"]], [[...FROM_ISO, "--url", URL]], [[...FROM_HTTP, "--answer-file", "a"]]])(
  "exits 2 for the usage %j",
  async (args) => expect(await prepare(args)).toMatchObject({ exitCode: 2, made: [] }),
);

test("preparing a prepared ISO leaves no trace of the earlier answer", async () => {
  const first = await prepare(FROM_ISO);
  const again = await prepare(FROM_HTTP, { files: { "pve.iso": readFileSync(first.output) } });
  expect(again.stderr).toContain("[already-prepared]");
  expect([first, again].map(({ output }) => readFileSync(output).includes("Wiese"))).toEqual([true, false]);
  expect(readdirSync(await extractIso(again.output))).not.toContain("answer.toml");
});

test("--pxe-loader writes a kernel, a gzip initrd, a menu and an ISO without /boot", async () => {
  const { cwd, output } = await prepare([...FROM_HTTP, "--pxe-loader", "ipxe", "--serial-console", "--output", "pxe"]);
  expect(readdirSync(output)).toEqual(["boot.ipxe", "initrd.img", "pve-auto-from-http.iso", "vmlinuz"]);
  const stock = await extractIso(join(cwd, "pve.iso"));
  const cpio = await execa("zstd", ["-dc", join(stock, "boot/initrd.img")], { encoding: "buffer" });
  expect(gunzipSync(readFileSync(join(output, "initrd.img"))).equals(cpio.stdout)).toBe(true);
  expect(readFileSync(join(output, "vmlinuz"))).toEqual(readFileSync(join(stock, "boot/linux26")));
  const names = readdirSync(await extractIso(join(output, "pve-auto-from-http.iso")));
  expect(names).toEqual([...readdirSync(stock).filter((name) => name !== "boot"), "auto-installer-mode.toml"].sort());
  const menu = readFileSync(join(output, "boot.ipxe"), "utf8");
  expect(menu).toContain("choose --default auto --timeout 10000");
  expect(menu).toContain(
    ":auto\nkernel vmlinuz ramdisk_size=16777216 rw quiet initrd=initrd.img splash=silent proxmox-start-auto-installer console=ttyS0,115200\n",
  );
  expect(menu).toContain("initrd pve-auto-from-http.iso proxmox.iso\n");
});

test("the manual's commands work", async () => {
  const cwd = scratch({ "pve.iso": readFileSync(await standIn()), "answer.toml": ANSWER });
  const lines = codeBlocks("docs/media.md", "sh").flatMap((block) => block.trim().split("\n"));
  expect(lines).toHaveLength(6);
  for (const line of lines) {
    expect(await answerback(line.split(" ").slice(1), { cwd })).toMatchObject({ exitCode: 0, stderr: "" });
  }
});
