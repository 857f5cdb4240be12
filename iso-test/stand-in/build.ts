import { accessSync, constants, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { packagePath } from "../../assistant/package-root.js";
import { withWorkFolder } from "../../assistant/work-folder.js";
import { failure } from "../../schemas/diagnostic.js";
import { VERSION } from "../../schemas/version.js";
import { cachedFolder, digest, fileStamp } from "../folders.js";
import { EMPTY_SYSTEM, type StandInOptions, type System, writeImage } from "./image.js";
import { cachedKernel, type KernelChoice } from "./kernel.js";
import { packLayer } from "./pack.js";
import { writeSystemDisk } from "./system-disk.js";
import { writeTree } from "./tree.js";
import { baseLayer, guestFile, installedSystem, installerInitrd, installerLayer } from "./userland.js";

export type BootableOptions = StandInOptions & KernelChoice;

function build(output: string, system: System, options: StandInOptions): Promise<void> {
  return withWorkFolder(dirname(output), (work) => writeImage(resolve(output), work, system, options));
}

/** Builds an ISO that is laid out like an official one, but holds no Proxmox and no kernel. */
export function buildStandIn(output: string, options: StandInOptions = {}): Promise<void> {
  return build(output, EMPTY_SYSTEM, options);
}

/** Changes whenever what runs inside the stand-in does. */
export function guestVersion(): string {
  const folder = packagePath("dist/stand-in");
  const sources = readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
  return digest([VERSION, sources, fileStamp(process.execPath)]);
}

/** The stand-in's program with its Node.js, and the system that it installs, in place of Proxmox's packages. */
async function cachedPackage(cache: string, kernel: string): Promise<string> {
  const system = await installedSystem(kernel);
  const folder = await cachedFolder(cache, "package", [system, guestVersion()], async (draft) => {
    const [work, content] = [join(draft, "work"), join(draft, "work/content")];
    writeTree(content, { node: { copy: process.execPath }, "guest.cjs": guestFile("guest.cjs") });
    await writeSystemDisk(join(content, "system.img"), work, join(kernel, "vmlinuz"), system);
    // Small blocks, because the machine reads only scattered parts of Node.js.
    await packLayer(content, join(draft, "stand-in.squashfs"), "128K");
    rmSync(work, { recursive: true });
  });
  return join(folder, "stand-in.squashfs");
}

/** Builds a stand-in that boots and plays the installer. The kernel and other slow parts are kept in `cache`. */
export async function buildBootableStandIn(
  output: string,
  cache: string,
  options: BootableOptions = {},
): Promise<void> {
  if (process.platform !== "linux" || process.arch !== "x64") {
    throw failure("wrong-platform", "the stand-in is made of this machine's programs", "build it on Debian for x86-64");
  }
  accessSync(dirname(output), constants.W_OK);
  const [base, installer] = [await baseLayer(), await installerLayer()];
  const kernel = await cachedKernel(cache, options);
  const system: System = {
    kernel: { copy: join(kernel, "vmlinuz") },
    initrd: await installerInitrd(kernel),
    base,
    installer,
    packages: { "proxmox/packages/stand-in.squashfs": { copy: await cachedPackage(cache, kernel) } },
  };
  await build(output, system, options);
}
