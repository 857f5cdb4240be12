import { resolve } from "node:path";
import { MIB, readLimited } from "../../fetch-answer/files.js";
import type { Settings } from "../site/settings.js";
import { LOADERS } from "./announcement.js";

/** Both drive the NIC through its own firmware, so they work with NICs that are newer than they are. */
const DEBIAN_FILES = { bios: "/usr/lib/ipxe/undionly.kpxe", uefi: "/usr/lib/ipxe/snponly.efi" };
const LARGEST_LOADER = 8 * MIB;
/** A rack asks in the same second, and shares one copy. */
const KEEP_MS = 2000;

export type Firmware = keyof typeof LOADERS;
export const FIRMWARES = Object.keys(LOADERS) as Firmware[];

export function readLoader(folder: string, { netboot }: Settings, firmware: Firmware): Buffer {
  return readLimited(resolve(folder, netboot?.[`ipxe-${firmware}`] ?? DEBIAN_FILES[firmware]), LARGEST_LOADER);
}

/** Gives a loader by the name that it is served under, and nothing for any other. Throws if its file is missing. */
export function createLoaderReader(folder: string, settings: () => Settings): (name: string) => Buffer | undefined {
  const kept = new Map<Firmware, Buffer>();
  return (name) => {
    const firmware = FIRMWARES.find((candidate) => LOADERS[candidate] === name);
    if (firmware && !kept.has(firmware)) {
      kept.set(firmware, readLoader(folder, settings(), firmware));
      setTimeout(() => kept.delete(firmware), KEEP_MS).unref();
    }
    return firmware && kept.get(firmware);
  };
}
