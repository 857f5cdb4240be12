import { join } from "node:path";
import { replaceFile } from "../../assistant/atomic-file.js";
import { PRODUCTS as NAMES, PRODUCT_VERSIONS, type ProductId } from "../../schemas/releases.js";
import { runTool } from "../tools.js";
import { grubConfig, HYBRID_MBR, VOLUME_DATE, writeLoaders } from "./grub.js";
import { PRODUCTS } from "./layout.js";
import { packInitrd, packLayer, writeFiller } from "./pack.js";
import { folders, type Tree, treeSize, writeTree } from "./tree.js";

export interface StandInOptions {
  /** Default: `pve`. */
  product?: ProductId;
  /** The product's own version number. Default: its newest. */
  release?: string;
  /** Pads the ISO to about this many bytes. */
  size?: number;
  /** Pads the installer layer by this many bytes. */
  installerPadding?: number;
  /** `false` makes an ISO too old to automate. */
  automatable?: boolean;
  /** Further entries of the ISO, or replacements. */
  files?: Tree;
  /** Further entries of the installer layer, or replacements. */
  installerFiles?: Tree;
}

/** What boots: the kernel, the content of the initrd, and the two layers of the root filesystem. */
export interface System {
  kernel: Tree[string];
  initrd: Tree;
  base: Tree;
  installer: Tree;
  /** Further entries of the ISO. */
  packages?: Tree;
}

const CD_ID = "6f1c1d0e-5a7b-4c52-9d3e-0a57a4d1b150\n";

/** Just enough to look at and to repack. */
export const EMPTY_SYSTEM: System = {
  kernel: "This stand-in has no kernel.\n",
  initrd: { init: "#!/bin/sh\n" },
  base: { "etc/debian_version": "12.0\n" },
  installer: { "usr/bin/proxmox-fetch-answer": "#!/bin/sh\ncat /cdrom/answer.toml\n" },
};

const SPECIAL_ENTRIES: Tree = {
  "etc/shadow": "root:*:20000:0:99999:7:::\n",
  "usr/bin/passwd": "#!/bin/false\n",
  "usr/bin/unattended-fetch": { link: "proxmox-fetch-answer" },
  ...folders("tmp", "var/cache/apt/partial"),
};

function describe({ product = "pve", release }: StandInOptions): string {
  const [name, isoName] = [NAMES[product].fullname, PRODUCTS[product].isoName];
  const newest = Object.keys(PRODUCT_VERSIONS[product]).at(-1);
  const info = { RELEASE: release ?? newest, ISORELEASE: "1", ISONAME: isoName, PRODUCT: product, PRODUCTLONG: name };
  return Object.entries({ ...info, STANDIN: "answerback" })
    .map(([key, value]) => `${key}='${value}'\n`)
    .join("");
}

async function writeSystem(tree: string, work: string, system: System, options: StandInOptions): Promise<void> {
  const { product = "pve", installerPadding, installerFiles } = options;
  writeTree(join(work, "initrd"), { ...system.initrd, ".pve-cd-id.txt": CD_ID });
  await packInitrd(join(work, "initrd"), join(tree, "boot/initrd.img"));
  writeTree(join(work, "base"), system.base);
  writeTree(join(work, "installer"), { ...SPECIAL_ENTRIES, ...system.installer, ...installerFiles });
  if (installerPadding) await writeFiller(join(work, "installer/padding"), installerPadding);
  for (const layer of ["base", "installer"]) {
    await packLayer(join(work, layer), join(tree, `${product}-${layer}.squashfs`));
  }
}

/** A hybrid of protective MBR, GPT, APM and HFS+, with El Torito images for BIOS and UEFI. */
function masteringArguments(tree: string, output: string): string[] {
  return [
    ["-as", "mkisofs", "-quiet", "-r", "-V", "PVE", `--modification-date=${VOLUME_DATE}`, "-c", "boot/boot.cat"],
    ["-b", "boot/grub/i386-pc/eltorito.img", "-no-emul-boot", "-boot-load-size", "4", "-boot-info-table"],
    ["--grub2-boot-info", "--grub2-mbr", HYBRID_MBR, "--protective-msdos-label"],
    ["-hfsplus", "-apm-block-size", "2048", "--efi-boot", "efi.img", "-efi-boot-part", "--efi-boot-image"],
    ["--sort-weight", "0", "/", "--sort-weight", "1", "/boot", "-o", output, tree],
  ].flat();
}

/** Writes an ISO with the layout of an official one around `system`. `work` is an empty folder. */
export async function writeImage(output: string, work: string, system: System, options: StandInOptions): Promise<void> {
  const tree = join(work, "iso");
  writeTree(tree, {
    ".disk/info": describe(options),
    ".cd-info": describe(options),
    ".pve-cd-id.txt": CD_ID,
    ...(options.automatable === false ? {} : { "auto-installer-capable": "" }),
    "boot/linux26": system.kernel,
    "boot/grub/grub.cfg": grubConfig(NAMES[options.product ?? "pve"].fullname),
    ...folders(".base", ".installer", ".installer-mp", ".workdir", "proxmox/packages"),
    debian: { link: "." },
    ...system.packages,
    ...options.files,
  });
  await writeSystem(tree, work, system, options);
  await writeLoaders(tree, work);
  // ISO 9660 holds no file of 4 GiB or more, and HFS+ in xorriso none of 2 GiB.
  for (let left = (options.size ?? 0) - treeSize(tree), index = 0; left > 0; left -= 2 ** 30, index++) {
    await writeFiller(join(tree, `proxmox/packages/padding-${index}_1.0_all.deb`), Math.min(left, 2 ** 30));
  }
  await replaceFile(output, async (draft) => void (await runTool("xorriso", masteringArguments(tree, draft))));
}
