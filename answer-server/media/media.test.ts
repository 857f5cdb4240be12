import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pieceSource, totalSize } from "../../assistant/iso/pieces.js";
import { codeBlocks } from "../../test-support/docs.js";
import { extractIso } from "../../test-support/iso.js";
import { download, mediaSite, saved, tomlIn } from "../../test-support/media.js";
import { ANSWER, machineBody, macOf, PASSWORD, POOL_SITE, serve } from "../../test-support/server.js";
import { standIn } from "../../test-support/stand-in.js";
import { mediaOf } from "./media.js";

const MODE = "/auto-installer-mode.toml";
const SETTINGS = POOL_SITE["answerback.toml"];

async function start(files = {}, tls = false) {
  const server = await serve({ ...(await mediaSite()), ...files }, { tls });
  const media = mediaOf(server.services);
  const fetchIso = async (options) => (await server.app.inject((await media.link(options)).path)).rawPayload;
  return { ...server, media, fetchIso };
}

test("an ISO for the server carries its URL, its fingerprint and a token in the form that the release can send", async () => {
  const { fetchIso, ask, url, services } = await start(
    {
      "answerback.toml": `${SETTINGS}[access]\nrequire-token = true\n`,
      "isos/old.iso": readFileSync(await standIn({ release: "8.3" })),
    },
    true,
  );
  const { http } = tomlIn(await fetchIso({ iso: "pve" }), MODE);
  expect(http).toMatchObject({ url: `${url}/answer`, cert_fingerprint: services.certificate.fingerprint });
  expect((await ask(machineBody(1), { authorization: `Bearer ${http.token}` })).status).toBe(200);

  const old = tomlIn(await fetchIso({ iso: "old.iso" }), MODE).http;
  expect(old.token).toBeUndefined();
  expect((await ask(machineBody(2, "8.3"), {}, new URL(old.url).pathname)).status).toBe(200);
  expect((await ask(machineBody(3))).status).toBe(401);
});

test("an ISO for network boot has no /boot, a token of its own and the origin that it is given", async () => {
  const { media } = await start();
  const { pieces } = await media.image({ networkBoot: true, origin: { url: "http://192.0.2.1:8443" } });
  const image = pieceSource(pieces).read(0, totalSize(pieces));
  expect(tomlIn(image, MODE).http).toEqual({
    url: "http://192.0.2.1:8443/answer",
    token: expect.stringMatching(/^netboot:/),
  });
  expect(tomlIn(image, "/boot/grub/grub.cfg")).toBeUndefined();
});

test("each machine's ISO holds its own answer, for the ISO that its profile names", async () => {
  const { fetchIso, ask, db, log } = await start({
    "isos/old.iso": readFileSync(await standIn({ release: "8.2" })),
    "answerback.toml": `${SETTINGS}[media]\niso = "pve.iso"\nserial-console = true\n`,
    "profiles/old.toml": 'extends = ["base"]\n[assign]\niso = "old.iso"\n',
    "machines.csv": "Serial,fqdn,profile\nSN7,seven.example.com,old\n",
  });
  const tree = await extractIso(saved(await fetchIso({ machine: macOf(1) })));
  expect(readFileSync(join(tree, "answer.toml"), "utf8")).toContain('cidr = "192.0.2.10/24"');
  expect(readFileSync(join(tree, MODE), "utf8")).toBe('mode = "iso"\n');
  expect(readFileSync(join(tree, "boot/grub/grub.cfg"), "utf8")).toContain("auto-installer console=ttyS0");
  // The address is kept for it, so the next machine gets another.
  expect((await ask(machineBody(2))).answer.network.cidr).toBe("192.0.2.11/24");

  const seven = tomlIn(await fetchIso({ machine: "seven" }), "/answer.toml");
  expect(seven.global).toMatchObject({ fqdn: "seven.example.com", root_password: PASSWORD });
  const stored = await db.selectFrom("meta").select("value").execute();
  expect(stored.map(({ value }) => Buffer.from(value, "base64")).join() + log()).not.toContain(PASSWORD);
});

test.each([
  ["an unknown machine", {}, { machine: "nobody" }, "[unknown-machine]"],
  ["a misspelt ISO", {}, { iso: "pvee.iso" }, "did you mean `pve.iso`"],
  ["a path outside isos/", {}, { iso: "../default.toml" }, "[no-iso]"],
  ["an unclaimed machine", { "default.toml": undefined }, { machine: macOf(1) }, "[unclaimed]"],
  ["a damaged ISO", { "isos/pve.iso": "<html>" }, {}, /^isos\/pve\.iso: .*web page/],
  [
    "a script that the ISO would lack",
    { "default.toml": `${ANSWER}[first-boot]\nsource = "from-iso"\n` },
    { machine: macOf(1) },
    "[first-boot-missing]",
  ],
  [
    "to embed disks that must be chosen at boot",
    { "default.toml": 'extends = ["base"]\n[select.disks]\ncount = 1\n' },
    { machine: macOf(1), agent: false },
    "[needs-agent]",
  ],
])("refuses %s", async (_, changes, options, message) => {
  const files = Object.entries({ ...(await mediaSite()), ...changes }).filter(([, content]) => content);
  const { services } = await serve(Object.fromEntries(files), { tls: false });
  await expect(mediaOf(services).link(options)).rejects.toThrow(message);
});

test("the command lists ISOs and prints a link, and guesses between none", async () => {
  const { cli } = await start({
    "isos/Backup 3:4 (ü).ISO": readFileSync(await standIn({ product: "pbs", release: "3.4" })),
    "isos/half.iso": readFileSync(await standIn()).subarray(0, 99_999),
    "isos/SHA256SUMS": "",
  });
  const listed = await cli("media", "list");
  expect(listed.stdout).toMatch(/^Backup 3:4 \(ü\)\.ISO +Proxmox Backup Server 3\.4 +8\.4 .*\npve\.iso /m);
  expect(listed.stderr).toMatch(/^isos\/half\.iso: warning: the ISO is incomplete/);
  expect(await cli("media", "url")).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("[several-isos]") });

  const { stdout, stderr } = await cli("media", "url", "Backup 3:4 (ü)", "--expires", "90m");
  expect(stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/media\/[0-9a-z-]+\/Backup-3-4-+auto\.iso$/);
  expect(Date.parse(/until (\S+)\./.exec(stderr)[1]) - Date.now()).toBeLessThanOrEqual(90 * 60_000 + 1000);
  expect(tomlIn((await download(stdout)).body, MODE).mode).toBe("http");
});

test("check takes the manual's settings, and warns of ISOs that are named but absent", async () => {
  const { cli } = await start({
    "answerback.toml": SETTINGS + codeBlocks("docs/media.md", "toml")[0],
    "profiles/backup.toml": 'extends = ["base"]\n[assign]\niso = "pbs.iso"\n',
  });
  const { exitCode, stderr } = await cli("check");
  expect(exitCode).toBe(0);
  expect(stderr).toContain("answerback.toml: warning: media.iso: isos/ has no `proxmox-ve_9.2-1.iso`");
  expect(stderr).toContain("profiles/backup.toml:3:1: warning: assign.iso: isos/ has no `pbs.iso`");
});
