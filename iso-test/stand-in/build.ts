import { dirname, join, resolve } from "node:path";
import { workFolder } from "../folders.js";
import { EMPTY_SYSTEM, type StandInOptions, writeImage } from "./image.js";

/** Builds an ISO that is laid out like an official one, but holds no Proxmox and no kernel. */
export async function buildStandIn(output: string, options: StandInOptions = {}): Promise<void> {
  const work = workFolder(join(dirname(output), ".stand-in-"));
  try {
    await writeImage(resolve(output), work.path, EMPTY_SYSTEM, options);
  } finally {
    work.remove();
  }
}
