// The installer in which the agent may be running.
import { Failure } from "../schemas/diagnostic.js";
import type { Hardware } from "../schemas/hardware.js";
import { type Release, releaseOf } from "../schemas/releases.js";
import { addressedLinks } from "./discovery/links.js";
import type { Log } from "./log.js";
import { readInstallerHardware } from "./probe/hardware.js";
import { tryProgram } from "./programs.js";

export interface Installer {
  release: Release;
  /** The installer's own view of the machine, from which it will choose disks and a NIC. */
  hardware(): Promise<Hardware>;
}

function addresses(): string {
  return JSON.stringify([addressedLinks("IPv4"), addressedLinks("IPv6")]);
}

/** `undefined` outside an installer. Inside one whose state cannot be read, it throws: nothing could be checked. */
export async function openInstaller(log: Log): Promise<Installer | undefined> {
  const atStart = await readInstallerHardware();
  if (!atStart) return undefined;
  let hardware = atStart;
  let known = addresses();
  const { release, diagnostics } = releaseOf(hardware.product?.product ?? "", hardware.iso?.release ?? "");
  if (!release) throw new Failure(diagnostics);
  log.report(diagnostics);
  return {
    release,
    hardware: async () => {
      if (addresses() === known) return hardware;
      // The installer looked at the network once, before the lease came, and would install its fallback address.
      known = addresses();
      const problem = tryProgram("proxmox-low-level-installer", ["dump-env"]);
      if (problem) log.warn(`the installer does not know of the new address: ${problem}`);
      hardware = (await readInstallerHardware()) ?? hardware;
      return hardware;
    },
  };
}
