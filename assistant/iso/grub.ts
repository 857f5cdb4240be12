import { failure } from "../../schemas/diagnostic.js";

export const GRUB_CONFIG = "/boot/grub/grub.cfg";
export const START_AUTOMATED = "proxmox-start-auto-installer";
export const SERIAL_CONSOLE = "console=ttyS0,115200";

function isAutomatedKernelLine(line: string): boolean {
  const words = line.trim().split(/\s+/);
  return /^linux(efi|16)?$/.test(words[0] ?? "") && words.includes(START_AUTOMATED);
}

export function hasSerialConsole(config: string): boolean {
  // Stock menus also have a debug entry that is automated, but the first is the one that boots.
  return /\sconsole=ttyS\d/.test(config.split("\n").find(isAutomatedKernelLine) ?? "");
}

/** Adds kernel arguments to the automated entries of a `grub.cfg`. */
export function addKernelArguments(config: string, added: readonly string[]): string {
  const lines = config.split("\n");
  if (!lines.some(isAutomatedKernelLine)) {
    throw failure(
      "no-automated-entry",
      `${GRUB_CONFIG} in the ISO has no automated entry to change`,
      "use a stock ISO",
    );
  }
  const extend = (line: string): string => {
    const missing = added.filter((word) => !line.split(/\s+/).includes(word));
    return line.replace(START_AUTOMATED, () => [START_AUTOMATED, ...missing].join(" "));
  };
  return lines.map((line) => (isAutomatedKernelLine(line) ? extend(line) : line)).join("\n");
}
