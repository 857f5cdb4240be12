// The installer in which the agent may be running.
import { Failure, failure } from "../schemas/diagnostic.js";
import type { Hardware } from "../schemas/hardware.js";
import { type Release, releaseOf } from "../schemas/releases.js";
import { addressedLinks } from "./discovery/links.js";
import type { Log } from "./log.js";
import { readInstallerHardware } from "./probe/hardware.js";
import { tryProgram } from "./programs.js";

const RECORDER = "proxmox-low-level-installer";

export interface Installer {
  release: Release;
  /** The installer's own view of the machine, from which it will choose disks and a NIC. */
  hardware(): Promise<Hardware>;
}

function addresses(): string {
  return [...addressedLinks("IPv4"), ...addressedLinks("IPv6")].map(({ address }) => address).join();
}

/** The installer looks at the network once, at boot. Unaware of a later lease, it would install a fallback address. */
function recordAgain(log: Log): void {
  const problem = tryProgram(RECORDER, ["dump-env"]);
  if (problem) {
    log.warn(`the installer does not know of the new address: ${problem}`);
    return;
  }
  // The two records are joined by disk number, which shifts if a disk has appeared since boot.
  const udevProblem = tryProgram(RECORDER, ["dump-udev"]);
  if (udevProblem)
    throw failure(
      "stale-installer-state",
      `the installer's records of the disks may now disagree: ${udevProblem}`,
      "restart the machine",
    );
}

/** `undefined` outside an installer. Inside one whose state cannot be read, it throws: nothing could be checked. */
export async function openInstaller(log: Log): Promise<Installer | undefined> {
  const atStart = await readInstallerHardware();
  if (!atStart) return undefined;
  const { release, diagnostics } = releaseOf(atStart.product?.product ?? "", atStart.iso?.release ?? "");
  if (!release) throw new Failure(diagnostics);
  log.report(diagnostics);
  let hardware = atStart;
  let recorded = hardware.nics.some((nic) => nic.addresses?.length) ? addresses() : "";
  return {
    release,
    hardware: async () => {
      if (addresses() === recorded) return hardware;
      recorded = addresses();
      recordAgain(log);
      hardware = (await readInstallerHardware()) ?? hardware;
      return hardware;
    },
  };
}
