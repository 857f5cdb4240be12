import { readFact } from "./probe/system.js";

const PREFIX = "proxmox-answer-";
const NAMES = ["url", "fingerprint", "deadline"] as const;

/** The `proxmox-answer-NAME=VALUE` arguments. The installer copies none that starts with `proxmox-` to the system. */
export type KernelArguments = Partial<Record<(typeof NAMES)[number], string>> & {
  /** Names with our prefix that mean nothing: most likely slips. */
  unknown: string[];
};

/** As in the kernel, double quotes protect spaces, `_` in a name equals `-`, and the last of a name wins. */
export function parseKernelArguments(line: string): KernelArguments {
  const found: KernelArguments = { unknown: [] };
  const words = line
    .split('"')
    .map((part, index) => (index % 2 ? part : part.replace(/\s/g, "\0")))
    .join("")
    .split("\0");
  for (const word of words) {
    const [key = "", ...value] = word.split("=");
    const spelt = key.replaceAll("_", "-");
    const name = NAMES.find((known) => PREFIX + known === spelt);
    if (name) found[name] = value.join("=");
    else if (spelt.startsWith(PREFIX)) found.unknown.push(spelt.replace(/[^a-z-].*/is, ""));
  }
  return found;
}

export function readKernelArguments(): KernelArguments {
  return parseKernelArguments(readFact("/proc/cmdline") ?? "");
}
