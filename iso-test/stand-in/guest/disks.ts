import { execFileSync } from "node:child_process";
import { closeSync, fsyncSync, openSync, readFileSync, writeSync } from "node:fs";
import type { Plan } from "../../../schemas/plan/types.js";
import { MARK_OFFSET, MARK_PREFIX, PARTITION_OFFSET } from "../layout.js";
import { type Tree, writeTree } from "../tree.js";

/** What the installed system reads when it starts, by its path on the disk's partition. */
export function systemFiles({ config, fqdn, nics, network }: Plan, port: number, firstBoot?: string): Tree {
  const { plain, hashed } = config?.root_password ?? {};
  // busybox hashes ten times as fast as JavaScript under emulation.
  const hash = hashed ?? execFileSync("mkpasswd", ["-m", "sha512", "-P", "0"], { input: plain }).toString().trim();
  const settings = {
    "etc/hostname": config?.hostname,
    "etc/shadow": `root:${hash}:20000:0:99999:7:::`,
    "etc/resolv.conf": `search ${config?.domain}\nnameserver ${network.dns}`,
    "etc/stand-in/fqdn": fqdn,
    "etc/stand-in/mac": nics.find(({ management }) => management)?.mac?.toLowerCase(),
    "etc/stand-in/cidr": network.cidr,
    "etc/stand-in/gateway": network.gateway,
    "etc/stand-in/port": port,
    "etc/stand-in/ordering": config?.first_boot.ordering_target,
    "root/.ssh/authorized_keys": config?.root_ssh_keys?.join("\n"),
    "www/index.html": `${fqdn} is an Answerback stand-in. It is not Proxmox.`,
  };
  return {
    ...Object.fromEntries(Object.entries(settings).map(([path, text]) => [`settings/${path}`, `${text ?? ""}\n`])),
    "host-keys": { folder: true },
    ...(firstBoot !== undefined && { "first-boot": { copy: firstBoot } }),
  };
}

/** Writes the small system to the start of a disk, with a mark that names the host. */
export function writeDisk(path: string, fqdn: string, files: Tree): void {
  const disk = openSync(path, "r+");
  writeSync(disk, readFileSync("/opt/stand-in/system.img"));
  writeSync(disk, `${MARK_PREFIX}${fqdn}\n`, MARK_OFFSET);
  fsyncSync(disk);
  closeSync(disk);
  const loop = execFileSync("losetup", ["-f"]).toString().trim();
  execFileSync("losetup", ["-o", String(PARTITION_OFFSET), loop, path]);
  execFileSync("mount", ["-t", "vfat", "-o", "quiet", loop, "/target"]);
  writeTree("/target", files);
  execFileSync("umount", ["-d", "/target"]);
}
