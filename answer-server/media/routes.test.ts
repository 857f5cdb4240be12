import { readFileSync, rmSync, utimesSync } from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { sha256 } from "../../test-support/iso.js";
import { download, mediaSite, tomlIn } from "../../test-support/media.js";
import { macOf, POOL_SITE, serve } from "../../test-support/server.js";
import { standIn } from "../../test-support/stand-in.js";
import { forgetMachines, setArmed } from "../lifecycle/admin.js";
import { Refusal } from "../refusal.js";
import { pruneStored } from "./feature.js";
import { checkLink } from "./links.js";
import { mediaOf } from "./media.js";

const MINUTE = 60_000;

afterEach(() => vi.useRealTimers());

function passTime(milliseconds) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + milliseconds });
}

async function start(options = { machine: macOf(1) }) {
  const server = await serve(await mediaSite(), { tls: false });
  return { ...server, link: await mediaOf(server.services).link(options) };
}

async function refusal(url, headers) {
  const { status, body } = await download(url, headers);
  return `${status} ${body.subarray(0, 200)}`;
}

test("serves HEAD, ranges and conditions as a static file would", async () => {
  const { link } = await start();
  const whole = await download(link.url);
  const { etag } = whole.headers;
  expect([whole.status, whole.body.length, link.size % 2048]).toEqual([200, link.size, 0]);
  expect(await download(link.url, {}, "HEAD")).toMatchObject({
    status: 200,
    headers: { etag, "content-length": String(link.size), "accept-ranges": "bytes" },
    body: { length: 0 },
  });
  expect(await download(link.url, { range: "bytes=32769-32773", "if-range": etag })).toMatchObject({
    status: 206,
    headers: { "content-range": `bytes 32769-32773/${link.size}` },
    body: Buffer.from("CD001"),
  });
  expect(await download(link.url, { range: `bytes=${link.size}-` })).toMatchObject({
    status: 416,
    headers: { "content-range": `bytes */${link.size}` },
  });
  expect((await download(link.url, { "if-none-match": etag })).status).toBe(304);
});

test("gives the same bytes after a restart and an edit of the site, with no need for xorriso", async () => {
  const first = await start();
  const before = await download(first.link.url);
  await first.edit({ "profiles/base.toml": POOL_SITE["profiles/base.toml"].replace('"us"', '"de"') });
  await first.stop();
  utimesSync(first.path("isos/pve.iso"), 1, 1);
  vi.stubEnv("PATH", first.folder);
  const second = await serve(first.folder, { tls: false });
  const after = await download(second.url + first.link.path).finally(vi.unstubAllEnvs);
  expect([after.headers.etag, sha256(after.body)]).toEqual([before.headers.etag, sha256(before.body)]);

  const renewed = await download((await mediaOf(second.services).link({ machine: macOf(1) })).url);
  expect(renewed.headers.etag).not.toBe(before.headers.etag);
  expect(tomlIn(renewed.body, "/answer.toml").global.country).toBe("de");
});

test("refuses a changed link, an expired one and a source that is not allowed, and logs no link", async () => {
  const { link, url, edit, log, db, services } = await start({ lifetime: MINUTE });
  const [expiry, key, signature] = link.path.split("/")[2].split("-");
  expect(await refusal(`${url}/media/zzzzzzz-${key}-${signature}/a.iso`)).toMatch(/^403 this link is not valid/);
  expect(await refusal(`${url}/media/${expiry}-${key}/a.iso`)).toMatch(/^403 this link is not valid/);
  await pruneStored(services, Date.now());
  expect((await download(link.url)).status).toBe(200);

  passTime(2 * MINUTE);
  expect(await refusal(link.url)).toMatch(/^403 this link expired at/);
  await pruneStored(services, Date.now());
  expect(await db.selectFrom("meta").select("name").where("name", "like", "media-link%").execute()).toEqual([]);

  await edit({ "answerback.toml": `${POOL_SITE["answerback.toml"]}[access]\nallow = ["192.0.2.0/24"]\n` });
  expect(await refusal(link.url)).toMatch(/^403 the source address 127\.0\.0\.1/);
  expect(log()).not.toContain(key);
  fc.assert(
    fc.property(fc.string(), (text) => void expect(() => checkLink(services, text, 0)).toThrow(Refusal)),
    { seed: 1 },
  );
});

test("never serves another ISO under an old link, and drops the tail of one that is gone", async () => {
  const { link, edit, path, db, services } = await start({});
  await edit({ "isos/pve.iso": readFileSync(await standIn({ release: "8.3" })) });
  expect(await refusal(link.url)).toMatch(/^404 .*removed from isos\/ or replaced/);
  rmSync(path("isos"), { recursive: true });
  expect(await refusal(link.url)).toMatch(/^404 /);
  await pruneStored(services, Date.now());
  expect(await db.selectFrom("meta").select("name").where("name", "like", "media-tail%").execute()).toEqual([]);
});

test("a machine's ISO cannot be booted again once it has reported, but lets the installer finish", async () => {
  const { link, finish, services } = await start();
  const { store } = services;
  const renew = () => mediaOf(services).link({ machine: macOf(1) });
  expect((await finish(tomlIn((await download(link.url)).body, "/answer.toml"))).status).toBe(200);

  const later = { range: "bytes=1000000-1002047" };
  expect(await refusal(link.url)).toMatch(/^409 this link's installation is over/);
  expect(await refusal(link.url, { range: "bytes=32768-34815" })).toMatch(/^409 /);
  expect((await download(link.url, later)).status).toBe(206);
  passTime(11 * MINUTE);
  expect((await download(link.url, later)).status).toBe(409);
  await expect(renew()).rejects.toThrow("[installed]");

  await setArmed(store, [link.machine.id], true);
  const next = await renew();
  expect([(await download(link.url)).status, (await download(next.url)).status]).toEqual([409, 200]);
  await setArmed(store, [link.machine.id], false);
  expect((await download(next.url)).status).toBe(409);
  await forgetMachines(store, [link.machine.id]);
  expect(await refusal(next.url)).toMatch(/^404 .*forgotten/);
});
