import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../assistant/package-root.js";
import { cachedFolder } from "../iso-test/folders.js";
import { type BootableOptions, buildBootableStandIn, buildStandIn, guestVersion } from "../iso-test/stand-in/build.js";
import type { StandInOptions } from "../iso-test/stand-in/image.js";

const CACHE = packagePath(".cache", "answerback", "iso-test", "stand-in");

function builderSources() {
  const folder = packagePath("iso-test", "stand-in");
  return readdirSync(folder)
    .filter((name) => /(?<!\.test)\.ts$/.test(name))
    .map((name) => readFileSync(join(folder, name), "utf8"));
}

async function cachedIso(name: string, key: unknown, build: (output: string) => Promise<void>) {
  const folder = await cachedFolder(CACHE, name, [key, builderSources()], async (draft) => {
    await build(join(draft, "stand-in.iso"));
    chmodSync(join(draft, "stand-in.iso"), 0o444);
  });
  return join(folder, "stand-in.iso");
}

/** The path of a stand-in ISO with no kernel. It is read-only and shared between tests: write nothing beside it. */
export function standIn(options: StandInOptions = {}) {
  return cachedIso("small", options, (output) => buildStandIn(output, options));
}

/** The same for one that boots. By default it has only virtio drivers, which halves its start under emulation. */
export function bootableStandIn(options: BootableOptions = {}) {
  return cachedIso("bootable", [options, guestVersion()], (output) =>
    buildBootableStandIn(output, CACHE, { drivers: "virtio", ...options }),
  );
}
