import { probeSystemInfo } from "../../../fetch-answer/probe/system-info.js";
import { Failure } from "../../../schemas/diagnostic.js";
import { type Release, releaseOf } from "../../../schemas/releases.js";
import type { SystemInfo } from "../../../schemas/system-info.js";

/** The machine as a request describes it, and the installer's release that this ISO plays. */
export async function identify(): Promise<{ info: SystemInfo; release: Release }> {
  const info = await probeSystemInfo();
  const { release, diagnostics } = releaseOf(info.product.product, info.iso.release);
  if (!release) throw new Failure(diagnostics);
  return { info, release };
}
