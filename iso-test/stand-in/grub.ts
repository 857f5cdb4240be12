import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { missingTool, runTool } from "../tools.js";

/** The volume's modification date, which serves as its filesystem UUID. */
export const VOLUME_DATE = "2026010112000000";
export const HYBRID_MBR = "/usr/lib/grub/i386-pc/boot_hybrid.img";

const ARGUMENTS = "ro ramdisk_size=16777216 rw quiet splash=silent";
/** All are built in: loading them one by one from an emulated CD is slow. */
const MODULES = ["iso9660", "part_gpt", "part_msdos", "fat", "normal", "linux", "test", "echo", "search_fs_uuid"];

function menuEntry(title: string, extra: string): string {
  return `menuentry '${title}' {
    echo 'Loading the stand-in installer ...'
    linux /boot/linux26 ${`${ARGUMENTS} ${extra}`.trim()}
    initrd /boot/initrd.img
}
`;
}

export function grubConfig(productName: string): string {
  return `if [ -f /auto-installer-mode.toml ]; then
set timeout_style=menu
set timeout=10
${menuEntry(`Install ${productName} (Automated)`, "proxmox-start-auto-installer")}fi

${menuEntry(`Install ${productName} (Graphical)`, "")}
${menuEntry(`Install ${productName} (Terminal UI)`, "proxmox-tui-mode")}`;
}

async function makeImage(platform: string, debianPackage: string, args: string[]): Promise<void> {
  if (!existsSync(`/usr/lib/grub/${platform}`)) throw missingTool(`GRUB for ${platform}`, debianPackage);
  await runTool("grub-mkimage", ["-p", "/boot/grub", ...args, ...MODULES]);
}

/** Adds the BIOS and UEFI loaders to an ISO's tree. */
export async function writeLoaders(tree: string, work: string): Promise<void> {
  mkdirSync(join(tree, "boot/grub/i386-pc"), { recursive: true });
  const bios = join(tree, "boot/grub/i386-pc/eltorito.img");
  await makeImage("i386-pc", "grub-pc-bin", ["-O", "i386-pc-eltorito", "-o", bios, "biosdisk"]);

  // From a disk, the UEFI loader starts on its own FAT partition, and only the UUID leads it to the ISO.
  const uuid = VOLUME_DATE.replace(/^(.{4})(..)(..)(..)(..)(..)(..)$/, "$1-$2-$3-$4-$5-$6-$7");
  const early = join(work, "early.cfg");
  writeFileSync(early, `search.fs_uuid ${uuid} root\nset prefix=($root)/boot/grub\n`);
  mkdirSync(join(work, "efi/boot"), { recursive: true });
  const efi = join(work, "efi/boot/bootx64.efi");
  await makeImage("x86_64-efi", "grub-efi-amd64-bin", ["-O", "x86_64-efi", "-c", early, "-o", efi, "efi_gop"]);
  const partition = join(tree, "efi.img");
  await runTool("mformat", ["-C", "-f", "1440", "-i", partition, "::"]);
  await runTool("mcopy", ["-s", "-i", partition, join(work, "efi"), "::/"]);
}
