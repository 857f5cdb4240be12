import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { resolve } from "node:path";
import { missingTool, runTool } from "../tools.js";
import { diskFile, uefiVariablesFile } from "./arguments.js";
import type { Machine } from "./machine.js";

/** Where Debian, Fedora and Arch keep the code; the variables' template lies beside it. */
const UEFI_CODE = [
  "/usr/share/OVMF/OVMF_CODE_4M.fd",
  "/usr/share/OVMF/OVMF_CODE.fd",
  "/usr/share/edk2/x64/OVMF_CODE.4m.fd",
];
const QCOW2_MAGIC = "QFI\xfb";

export function findUefiCode(): string {
  const code = UEFI_CODE.find(existsSync);
  if (!code) throw missingTool("the UEFI firmware", "ovmf");
  return code;
}

function formatOf(image: string): "qcow2" | "raw" {
  const [descriptor, magic] = [openSync(image, "r"), Buffer.alloc(QCOW2_MAGIC.length)];
  try {
    readSync(descriptor, magic);
  } finally {
    closeSync(descriptor);
  }
  return magic.toString("latin1") === QCOW2_MAGIC ? "qcow2" : "raw";
}

/** A new image that starts with the content of `base`, and never changes it. */
export async function createClone(path: string, base: string): Promise<void> {
  await runTool("qemu-img", ["create", "-q", "-f", "qcow2", "-b", resolve(base), "-F", formatOf(base), path]);
}

/** The files in `folder` that hold a machine's state. */
export function stateFiles({ disks, firmware }: Machine, folder: string): string[] {
  const files = disks.map((_, index) => diskFile(folder, index));
  return firmware === "uefi" ? [...files, uefiVariablesFile(folder)] : files;
}

/** Makes those of a machine's images that `folder` lacks. */
export async function createImages(machine: Machine, folder: string): Promise<void> {
  for (const [index, path] of stateFiles(machine, folder).entries()) {
    if (existsSync(path)) continue;
    const disk = machine.disks[index];
    if (!disk) await createClone(path, findUefiCode().replace("_CODE", "_VARS"));
    else if (disk.image) await createClone(path, disk.image);
    else await runTool("qemu-img", ["create", "-q", "-f", "qcow2", path, String(disk.size)]);
  }
}
