import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../assistant/package-root.js";
import { cachedFolder } from "../iso-test/folders.js";
import { buildStandIn } from "../iso-test/stand-in/build.js";
import type { StandInOptions } from "../iso-test/stand-in/image.js";

export const CACHE = packagePath(".cache", "stand-in");

function builderSources() {
  const folder = packagePath("iso-test", "stand-in");
  return readdirSync(folder)
    .filter((name) => /(?<!\.test)\.ts$/.test(name))
    .map((name) => readFileSync(join(folder, name), "utf8"));
}

/** The path of a stand-in ISO with no kernel. It is read-only and shared between tests: write nothing beside it. */
export async function standIn(options: StandInOptions = {}) {
  const folder = await cachedFolder(CACHE, "small", [options, builderSources()], async (draft) => {
    await buildStandIn(join(draft, "stand-in.iso"), options);
    chmodSync(join(draft, "stand-in.iso"), 0o444);
  });
  return join(folder, "stand-in.iso");
}
