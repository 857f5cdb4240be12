import { join } from "node:path";
import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { ANSWER } from "../../test-support/iso.js";
import { standIn } from "../../test-support/stand-in.js";

const SECRETS = ANSWER.replace(
  "[network]",
  'root-ssh-keys = ["ssh-ed25519 s3cret-key"]\n# was s3cret-old\n[network]',
).concat('[post-installation-webhook]\nurl = "https://a.example.com/"\nauth-token = "s3cret-hook"\n');

async function prepared(...flags) {
  const cwd = scratch({ "answer.toml": SECRETS });
  await answerback(["prepare-iso", await standIn(), "--output", "out.iso", "--fetch-from", ...flags], { cwd });
  return join(cwd, "out.iso");
}

test("shows a stock ISO's product and release, with no xorriso", async () => {
  const iso = await standIn({ product: "pbs", release: "3.4" });
  const { stdout } = await answerback(["inspect-iso", iso], { env: { PATH: scratch() } });
  expect(stdout).toBe("Product:        Proxmox Backup Server 3.4-1\nAnswer format:  8.4\nPrepared:       no");
  const old = await answerback(["inspect-iso", await standIn({ release: "8.1", automatable: false })]);
  expect(old).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("too old to install unattended") });
});

test("shows the embedded answer, and its secrets only on request", async () => {
  const iso = await prepared("iso", "--answer-file", "answer.toml", "--serial-console");
  const [text, json] = await Promise.all([[], ["--json"]].map((flags) => answerback(["inspect-iso", iso, ...flags])));
  expect(text.stdout).toContain('root-password-hashed = "<redacted>"');
  expect(text.stdout + json.stdout).not.toMatch(/s3cret|Wiese/);
  expect(JSON.parse(json.stdout)).toMatchObject({
    ok: true,
    prepared: true,
    fetch: { mode: "iso" },
    agent: false,
    serialConsole: true,
    answer: { global: { fqdn: "pve1.example.com" } },
  });
  expect((await answerback(["inspect-iso", iso, "--show-sensitive"])).stdout).toContain(SECRETS.trim());
});

test("hides the token, also in the URL", async () => {
  const iso = await prepared("http", "--url", "https://a.example.com/answer/s3cret", "--answer-auth-token", "a:s3cret");
  const { stdout } = await answerback(["inspect-iso", iso]);
  expect(stdout).toMatch(/URL: +https:\/\/a\.example\.com\/answer\/<redacted>\n.*\nToken: +<redacted>/);
  expect((await answerback(["inspect-iso", iso, "--show-sensitive"])).stdout).toMatch(/Token: +a:s3cret/);
});

test("reports an embedded answer that cannot be read, and does not show it", async () => {
  const files = { "auto-installer-mode.toml": 'mode = "iso"', "answer.toml": 'root-password = "s3cret' };
  const { exitCode, stdout, stderr } = await answerback(["inspect-iso", await standIn({ files })]);
  expect([exitCode, stdout + stderr]).toEqual([1, expect.not.stringContaining("s3cret")]);
  expect(stderr).toContain(":/answer.toml:1:");
});
