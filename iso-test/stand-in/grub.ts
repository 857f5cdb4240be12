import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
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

/** Builds a loader that finds its menu in `prefix`. */
export async function makeLoader(
  format: "i386-pc" | "i386-pc-eltorito" | "x86_64-efi",
  output: string,
  prefix: string,
  args: string[] = [],
): Promise<void> {
  const [platform, debianPackage, driver] =
    format === "x86_64-efi" ? [format, "grub-efi-amd64-bin", "efi_gop"] : ["i386-pc", "grub-pc-bin", "biosdisk"];
  if (!existsSync(`/usr/lib/grub/${platform}`)) throw missingTool(`GRUB for ${platform}`, debianPackage);
  mkdirSync(dirname(output), { recursive: true });
  await runTool("grub-mkimage", ["-O", format, "-o", output, "-p", prefix, ...args, driver, ...MODULES]);
}

/** Adds the BIOS and UEFI loaders to an ISO's tree. */
export async function writeLoaders(tree: string, work: string): Promise<void> {
  await makeLoader("i386-pc-eltorito", join(tree, "boot/grub/i386-pc/eltorito.img"), "/boot/grub");

  // From a disk, the UEFI loader starts on its own FAT partition, and only the UUID leads it to the ISO.
  const uuid = VOLUME_DATE.replace(/^(.{4})(..)(..)(..)(..)(..)(..)$/, "$1-$2-$3-$4-$5-$6-$7");
  const early = join(work, "early.cfg");
  writeFileSync(early, `search.fs_uuid ${uuid} root\nset prefix=($root)/boot/grub\n`);
  await makeLoader("x86_64-efi", join(work, "efi/boot/bootx64.efi"), "/boot/grub", ["-c", early]);
  const partition = join(tree, "efi.img");
  await runTool("mformat", ["-C", "-f", "1440", "-i", partition, "::"]);
  await runTool("mcopy", ["-s", "-i", partition, join(work, "efi"), "::/"]);
}
