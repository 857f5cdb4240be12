import { readFileSync, statSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { execa } from "execa";
import { expect, test } from "vitest";
import { verifyPassword } from "../../schemas/password.js";
import { validateAnswer } from "../../schemas/validate.js";
import { HASH, machineFolder, SSH_KEY } from "../../test-support/answers.js";
import { answerback, CLI, scratch } from "../../test-support/cli.js";

const BASE = ["new-answer", "--fqdn", "a.example.com", "--mailto", "ops@example.com"];

test("flags give a clean answer that only its owner can read", async () => {
  const cwd = scratch({ "id.pub": `${SSH_KEY}\r\n` });
  const network = [
    "--cidr",
    "192.0.2.10/24",
    "--gateway",
    "192.0.2.1",
    "--dns",
    "192.0.2.1",
    "--nic",
    "02-00-00-AA-00-02",
  ];
  const disks = [
    "--filesystem",
    "zfs",
    "--raid",
    "raid1",
    "--disk-filter",
    "ID_MODEL=Acme Boot*",
    "--hardware",
    machineFolder("storage"),
  ];
  const { stdout } = await answerback([...BASE, "--password-stdin", "--ssh-key", "id.pub", ...network, ...disks], {
    cwd,
    input: "correct horse\n",
  });
  expect(stdout).toMatch(/192.0.2.10\/24 on eno2.*erased: nvme0n1 and nvme1n1/s);
  const { answer, diagnostics } = validateAnswer(readFileSync(`${cwd}/answer.toml`));
  expect(diagnostics).toEqual([]);
  expect(answer.global["root-ssh-keys"]).toEqual([SSH_KEY]);
  expect(verifyPassword("correct horse", answer.global["root-password-hashed"])).toBe(true);
  expect(statSync(`${cwd}/answer.toml`).mode & 0o777).toBe(0o600);
});

test("8.2 gets its own spelling and a plain password", async () => {
  const { stdout } = await answerback([...BASE, "--password-stdin", "--disk", "sda", "--release", "8.2", "-o", "-"], {
    input: 'a "quoted" one',
  });
  expect(validateAnswer(stdout, "8.2").answer.global["root-password"]).toBe('a "quoted" one');
});

test("it guesses no disk and replaces no file", async () => {
  const cwd = scratch({ "answer.toml": "mine" });
  const args = [...BASE, "--root-password-hashed", HASH];
  expect(await answerback(args, { cwd })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("give --disk"),
  });
  expect(await answerback([...args, "--disk", "sda"], { cwd })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("--force"),
  });
  expect(readFileSync(`${cwd}/answer.toml`, "utf8")).toBe("mine");
});

test("on a terminal the wizard asks, objects to a wrong reply, and hides the password", async () => {
  const cwd = scratch();
  const DOWN = "\u001b[B";
  const dialogue = [
    ["Host name with", "pve1\r"],
    ["it has no domain", ".example.com\r"],
    ["Mail address", "ops@example.com\r"],
    ["Keyboard layout", "\r"],
    ["Country code", "at\r"],
    ["Time zone", "Europe/Vienna\r"],
    ["SSH public keys", "\r"],
    ["Management address", `${DOWN}\r`],
    ["Address with prefix", "192.0.2.10/24\r"],
    ["Gateway", "192.0.2.1\r"],
    ["Name server", "\r"],
    ["Management NIC", "\r"],
    ["Filesystem", `${DOWN}${DOWN}\r`],
    ["RAID level", `${DOWN}\r`],
    ["Disks to ERASE", ` ${DOWN} \r`],
    ["Root password", "correct horse\r"],
    ["Root password again", "correct horse\r"],
  ];
  const env = { NODE: process.execPath, CLI, HARDWARE: machineFolder("storage"), SHELL: "/bin/sh", TERM: "xterm" };
  const command = 'stty cols 200 rows 50 -echo; "$NODE" "$CLI" new-answer --hardware "$HARDWARE"';
  const terminal = execa("script", ["--quiet", "--return", "--command", command, "/dev/null"], {
    cwd,
    env,
    timeout: 55_000,
  });
  let screen = "";
  terminal.stdout.on("data", (bytes) => {
    screen += stripVTControlCharacters(String(bytes));
    if (dialogue[0] && screen.includes(dialogue[0][0])) terminal.stdin.write(dialogue.shift()[1]);
  });
  await terminal;
  expect(screen).not.toContain("horse");
  expect(validateAnswer(readFileSync(`${cwd}/answer.toml`)).answer).toMatchObject({
    global: { fqdn: "pve1.example.com", keyboard: "en-us", country: "at" },
    network: { dns: "192.0.2.1", filter: { ID_NET_NAME_MAC: "enx020000aa0001" } },
    "disk-setup": { filesystem: "zfs", zfs: { raid: "raid1" }, "disk-list": ["nvme0n1", "nvme1n1"] },
  });
});

test("hash-password reads a pipe, and refuses a short password", async () => {
  expect(
    verifyPassword(" spaces stay ", (await answerback(["hash-password"], { input: " spaces stay \r\n" })).stdout),
  ).toBe(true);
  expect(await answerback(["hash-password"], { input: "short" })).toMatchObject({
    exitCode: 1,
    stdout: "",
    stderr: expect.stringContaining("shorter than 8"),
  });
});
