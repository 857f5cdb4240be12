import { statSync } from "node:fs";
import { Option } from "commander";
import { readJson } from "../../fetch-answer/json-file.js";
import { probeDisks, probeNics } from "../../fetch-answer/probe/devices.js";
import { probeHardware, readInstallerFolder } from "../../fetch-answer/probe/hardware.js";
import { Failure, inFile } from "../../schemas/diagnostic.js";
import type { Hardware } from "../../schemas/hardware.js";
import { hardwareFromJson } from "../../schemas/hardware-sources.js";
import { displayName } from "./inputs.js";

export function hardwareOption(fallback = "this machine"): Option {
  return new Option(
    "--hardware <path>",
    `the output of hardware-info or device-info, a webhook body, or a copy of /run/proxmox-installer (default: ${fallback})`,
  );
}

/** What `--hardware` names; without it, this machine. */
export async function loadHardware(path: string | undefined): Promise<Hardware> {
  if (path === undefined) return probeHardware();
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return readInstallerFolder(path);
  const { hardware, diagnostics } = hardwareFromJson(readJson(path));
  if (!hardware) throw new Failure(inFile(displayName(path), diagnostics));
  return hardware;
}

/** Only the devices, and of this machine only the kind that is asked for. */
export async function loadDevices(
  path: string | undefined,
  kind: "all" | "disk" | "network",
): Promise<Pick<Hardware, "disks" | "nics">> {
  if (path !== undefined) return loadHardware(path);
  return { disks: kind === "network" ? [] : await probeDisks(), nics: kind === "disk" ? [] : await probeNics() };
}
