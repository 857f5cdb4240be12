import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { ExecaError, execa } from "execa";
import { errorCode } from "../fetch-answer/files.js";
import { type Failure, failure, messageOf } from "../schemas/diagnostic.js";

/** The Debian package of each program whose name does not tell it. */
const PACKAGES: Record<string, string> = {
  busybox: "busybox-static",
  dhclient: "isc-dhcp-client",
  dig: "bind9-dnsutils",
  dnsmasq: "dnsmasq-base",
  dropbear: "dropbear-bin",
  "grub-mkimage": "grub-common",
  ip: "iproute2",
  mcopy: "mtools",
  mformat: "mtools",
  mksquashfs: "squashfs-tools",
  nsenter: "util-linux",
  "qemu-img": "qemu-utils",
  "qemu-system-x86_64": "qemu-system-x86",
  setpriv: "util-linux",
  udevadm: "udev",
  unshare: "util-linux",
};

/** Debian leaves the `sbin` folders out of a plain user's path. */
export const TOOL_PATH = [process.env.PATH, "/usr/sbin", "/sbin"].filter(Boolean).join(delimiter);

export function missingTool(name: string, debianPackage: string = PACKAGES[name] ?? name): Failure {
  return failure("missing-tool", `${name} is not installed`, `on Debian: apt-get install ${debianPackage}`);
}

export function findProgram(name: string): string {
  const path = TOOL_PATH.split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(existsSync);
  if (!path) throw missingTool(name);
  return path;
}

/** Runs a program to its end and returns what it printed. */
export async function runTool(
  program: string,
  args: readonly string[],
  options: { cwd?: string; input?: string | Uint8Array } = {},
): Promise<string> {
  try {
    return (await execa(program, args, { input: "", ...options, env: { PATH: TOOL_PATH, LC_ALL: "C" } })).stdout;
  } catch (thrown) {
    if (errorCode(thrown) === "ENOENT") throw missingTool(program);
    const said = thrown instanceof ExecaError ? String(thrown.stderr ?? "").trim() : "";
    throw failure("tool-failed", `${program} failed: ${said.split("\n").slice(-3).join("; ") || messageOf(thrown)}`);
  }
}
