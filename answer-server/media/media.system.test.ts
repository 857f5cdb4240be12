import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { inspectIso } from "../../assistant/iso/inspect.js";
import { packagePath } from "../../assistant/package-root.js";
import { useDatabases } from "../../test-support/databases.js";
import { sha256 } from "../../test-support/iso.js";
import { download, mediaSite, saved } from "../../test-support/media.js";
import { macOf, serve } from "../../test-support/server.js";
import { bootableStandIn } from "../../test-support/stand-in.js";
import { boot } from "../../test-support/vm.js";
import { pruneStored } from "./feature.js";
import { mediaOf } from "./media.js";

const databases = useDatabases();

test("an ISO put together from random ranges of two servers equals the whole download, and boots", async () => {
  const files = await mediaSite(await bootableStandIn());
  const options = { tls: false, database: await databases.create("postgres") };
  const servers = [await serve(files, options), await serve(files, options)];
  const { path, size } = await mediaOf(servers[0].services).link({ machine: macOf(1) });
  await pruneStored(servers[1].services, Date.now());

  const near = (start, length) => fc.integer({ min: start + 1, max: start + length - 1 });
  const tail = size - files["isos/pve.iso"].length;
  const anywhere = fc.oneof(near(0, size), near(0, 40_000), near(size - tail, tail));
  const cuts = [...new Set([0, size, ...fc.sample(anywhere, { seed: 1, numRuns: 120 })])].sort((a, b) => a - b);
  const ranges = cuts.slice(1).map((end, index) => [cuts[index], end]);
  const [shuffled] = fc.sample(fc.shuffledSubarray(ranges, { minLength: ranges.length }), { seed: 1, numRuns: 1 });
  const image = Buffer.alloc(size);
  for (const [index, [start, end]] of shuffled.entries()) {
    const { status, body } = await download(servers[index % 2].url + path, { range: `bytes=${start}-${end - 1}` });
    expect([status, body.copy(image, start)]).toEqual([206, end - start]);
  }
  expect(sha256(image)).toBe(sha256((await download(servers[1].url + path)).body));

  // An outage of the database stops a new boot, but not an installer that is running.
  await databases.postgres().crash();
  const statusOf = async (range) => (await download(servers[0].url + path, { range })).status;
  expect([await statusOf("bytes=0-511"), await statusOf("bytes=1000000-1000511")]).toEqual([503, 206]);

  const vm = await boot({ iso: saved(image) });
  expect(await vm.answer()).toMatch(/fqdn = "pve1\.example\.com"[\s\S]*cidr = "192\.0\.2\.10\/24"/);
});

test("a machine whose disks are chosen at boot gets an ISO with the agent that asks the server", async () => {
  vi.stubEnv("ANSWERBACK_CACHE", packagePath(".cache", "answerback"));
  const files = { ...(await mediaSite()), "default.toml": 'extends = ["base"]\n[select.disks]\ncount = 1\n' };
  const { services } = await serve(files, { tls: false });
  const link = await mediaOf(services).link({ machine: macOf(1) });
  expect(link).toMatchObject({ agent: true, machine: null, diagnostics: [{ code: "answer-not-embedded" }] });
  const iso = saved((await download(link.url)).body);
  expect(inspectIso(iso, false)).toMatchObject({ agent: true, fetch: { mode: "http" }, answer: null });
});
