import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { failure } from "../../schemas/diagnostic.js";
import { cachedFolder, fileStamp } from "../folders.js";
import { runTool } from "../tools.js";

/** `virtio` is Debian's cloud kernel, which starts much faster under emulation but has no SATA, USB or Intel NICs. */
export const KERNEL_PACKAGES = { all: "linux-image-amd64", virtio: "linux-image-cloud-amd64" } as const;

export interface KernelChoice {
  drivers?: keyof typeof KERNEL_PACKAGES;
  /** A kernel's `.deb` to use in place of a download. */
  kernelPackage?: string;
}

/** All that `guest/early.sh` and `guest/initrd.sh` may load. */
const MODULES =
  `ahci ata_piix crc32c_generic e1000 e1000e ehci_pci ext4 isofs loop nls_ascii nls_cp437 nvme overlay sd_mod
  squashfs sr_mod usb_storage vfat virtio_blk virtio_net virtio_pci virtio_scsi xhci_pci`.split(/\s+/);
const SIGNATURE_END = "~Module signature appended~\n";

async function download(metaPackage: string, folder: string, aptOptions: string[]): Promise<void> {
  const dependencies = await runTool("apt-cache", [...aptOptions, "depends", metaPackage]);
  const name = /Depends: (linux-image-\S+)/.exec(dependencies)?.[1] ?? metaPackage;
  await runTool("apt-get", [...aptOptions, "download", name], { cwd: folder });
}

/** Needs no root. If the system's package lists are absent or stale, fresh ones go to `folder`. */
async function downloadKernel(metaPackage: string, folder: string): Promise<string> {
  await download(metaPackage, folder, []).catch(async () => {
    mkdirSync(join(folder, "lists/partial"), { recursive: true });
    const aptOptions = ["-o", `Dir::State::Lists=${folder}/lists`, "-o", `Dir::Cache=${folder}`];
    try {
      // One unreachable source fails the update, and need not be the one with the kernel.
      await runTool("apt-get", [...aptOptions, "update"]).catch(() => undefined);
      await download(metaPackage, folder, aptOptions);
    } catch {
      const hint = "this needs Debian's package sources; elsewhere, give a kernel's .deb with --kernel-package";
      throw failure("no-kernel", `apt-get cannot download ${metaPackage}`, hint);
    }
  });
  return join(folder, readdirSync(folder).find((name) => name.endsWith(".deb")) ?? "");
}

/** Checking a module's signature and parsing its BTF type data would take most of its load time under emulation. */
function lighten(module: Buffer): Buffer {
  const typeData = module.lastIndexOf("\0.BTF\0");
  if (typeData >= 0) module.write("\0.btf\0", typeData);
  const isSigned = module.subarray(-SIGNATURE_END.length).toString() === SIGNATURE_END;
  return isSigned ? module.subarray(0, -SIGNATURE_END.length) : module;
}

function copyModules(files: string[], target: string): void {
  const paths = new Map(files.map((path) => [basename(path, ".ko").replaceAll("-", "_"), path]));
  const wanted = new Set(MODULES);
  mkdirSync(target);
  for (const name of wanted) {
    const path = paths.get(name);
    if (!path) continue;
    const module = readFileSync(path);
    const needs = /\0depends=([\w,-]+)/.exec(module.toString("latin1"))?.[1]?.replaceAll("-", "_").split(",") ?? [];
    for (const need of needs) wanted.add(need);
    writeFileSync(join(target, `${name}.ko`), lighten(module));
    writeFileSync(join(target, `${name}.needs`), `${needs.join(" ")}\n`);
  }
}

/** A folder with `vmlinuz` and `modules/`, from a package that is unpacked but never installed. */
export function cachedKernel(cache: string, { drivers = "all", kernelPackage }: KernelChoice): Promise<string> {
  const key = [kernelPackage ? fileStamp(kernelPackage) : drivers, MODULES];
  return cachedFolder(cache, "kernel", key, async (folder) => {
    const work = join(folder, "work");
    mkdirSync(work);
    const archive = kernelPackage ? resolve(kernelPackage) : await downloadKernel(KERNEL_PACKAGES[drivers], work);
    await runTool("dpkg-deb", ["--extract", archive, work]);
    const find = async (pattern: string): Promise<string[]> =>
      (await runTool("find", [work, "-type", "f", "-name", pattern, "-print0"])).split("\0").filter(Boolean);
    const [kernel] = await find("vmlinuz*");
    if (!kernel)
      throw failure("no-kernel", "this package holds no kernel", "give a linux-image-VERSION package", archive);
    copyFileSync(kernel, join(folder, "vmlinuz"));
    await runTool("find", [work, "-name", "*.ko.xz", "-exec", "xz", "--decompress", "{}", "+"]);
    copyModules(await find("*.ko"), join(folder, "modules"));
    rmSync(work, { recursive: true });
  });
}
