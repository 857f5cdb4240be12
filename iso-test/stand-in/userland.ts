// The stand-in's programs are this machine's own, with the libraries that they load.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { packagePath } from "../../assistant/package-root.js";
import { findProgram, missingTool, runTool } from "../tools.js";
import { folders, type Tree } from "./tree.js";

const LIBRARIES = "usr/lib/x86_64-linux-gnu";
/** Debian has them on every system, and a Node.js executable needs them. */
const NODE_LIBRARIES = ["stdc++.so.6", "gcc_s.so.1", "m.so.6", "dl.so.2", "pthread.so.0", "rt.so.1"];
const UDEV_RULES = ["60-cdrom_id", "60-persistent-storage", "75-net-description", "80-net-setup-link"];
const ROOT_CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";

const DHCLIENT_CONF = `option proxmox-auto-installer-manifest-url code 250 = text;
option proxmox-auto-installer-cert-fingerprint code 251 = text;
also request domain-search, proxmox-auto-installer-manifest-url, proxmox-auto-installer-cert-fingerprint;
timeout 10;
initial-interval 1;
`;

export function guestFile(name: string): string {
  return readFileSync(packagePath("dist/stand-in", name), "utf8");
}

function udevFile(name: string): { copy: string } {
  const copy = ["/usr/lib", "/lib"].map((folder) => join(folder, name)).find(existsSync);
  if (!copy) throw missingTool(name, "udev");
  return { copy };
}

async function librariesOf(...programs: string[]): Promise<Tree> {
  const tree: Tree = {};
  for (const program of programs) {
    // ldd fails on a static program, which needs nothing.
    const listing = await runTool("ldd", [program]).catch(() => "");
    for (const [, copy = ""] of listing.matchAll(/=> (\/.+) \(0x/g)) tree[`${LIBRARIES}/${basename(copy)}`] = { copy };
  }
  return tree;
}

/** Programs by their path in the stand-in, with their libraries. */
async function programs(...paths: string[]): Promise<Tree> {
  const copies = paths.map((path) => [path, { copy: findProgram(basename(path)) }] as const);
  return { ...Object.fromEntries(copies), ...(await librariesOf(...copies.map(([, { copy }]) => copy))) };
}

/** A root filesystem with busybox, and the C library's loader. */
async function skeleton(): Promise<Tree> {
  const applets = (await runTool(findProgram("busybox"), ["--list"])).split("\n");
  return {
    ...folders("dev", "mnt", "proc", "root", "run", "sys", "tmp", "usr/sbin", "var/log"),
    ...Object.fromEntries(applets.map((name) => [`usr/bin/${name}`, { link: "busybox" }])),
    ...(await programs("usr/bin/busybox")),
    ...Object.fromEntries(["bin", "sbin", "lib", "lib64"].map((name) => [name, { link: `usr/${name}` }])),
    "usr/lib64/ld-linux-x86-64.so.2": { copy: "/lib64/ld-linux-x86-64.so.2" },
    "usr/bin/stand-in-console": guestFile("console.sh"),
    "var/run": { link: "../run" },
    "etc/passwd": "root:x:0:0:root:/root:/bin/sh\n",
    "etc/group": "root:x:0:\n",
    "etc/hosts": "127.0.0.1 localhost\n",
  };
}

async function initramfs(kernel: string, init: string): Promise<Tree> {
  const modules = readdirSync(join(kernel, "modules")).map((name) => `modules/${name}`);
  return {
    ...(await skeleton()),
    ...Object.fromEntries(modules.map((path) => [path, { copy: join(kernel, path) }])),
    "early.sh": guestFile("early.sh"),
    init: guestFile(init),
  };
}

export function installerInitrd(kernel: string): Promise<Tree> {
  return initramfs(kernel, "initrd.sh");
}

export async function installedSystem(kernel: string): Promise<Tree> {
  return {
    ...(await initramfs(kernel, "installed.sh")),
    ...(await programs("usr/bin/bash", "usr/sbin/dropbear")),
    ...folders("persistent"),
    "etc/dropbear": { link: "/persistent/host-keys" },
  };
}

export async function baseLayer(): Promise<Tree> {
  const libraries = NODE_LIBRARIES.map((name) => `${LIBRARIES}/lib${name}`).filter((path) => existsSync(`/${path}`));
  return {
    ...(await skeleton()),
    ...(await programs("usr/bin/bash", "usr/bin/ip")),
    ...(await librariesOf(process.execPath)),
    ...Object.fromEntries(libraries.map((path) => [path, { copy: `/${path}` }])),
    ...(existsSync(ROOT_CERTIFICATES) && { [ROOT_CERTIFICATES.slice(1)]: { copy: ROOT_CERTIFICATES } }),
    ...folders("cdrom", "target", "opt/stand-in"),
    "etc/debian_version": "stand-in\n",
  };
}

export async function installerLayer(): Promise<Tree> {
  const helpers = ["ata_id", "cdrom_id", "scsi_id"].map((name) => `udev/${name}`);
  const settings = [...UDEV_RULES.map((name) => `udev/rules.d/${name}.rules`), "systemd/network/99-default.link"];
  return {
    ...(await programs("usr/bin/udevadm", "usr/sbin/dhclient")),
    ...(await librariesOf(...helpers.map((name) => udevFile(name).copy))),
    ...Object.fromEntries([...helpers, ...settings].map((name) => [`usr/lib/${name}`, udevFile(name)])),
    ...folders("var/lib/dhcp"),
    "usr/lib/systemd/systemd-udevd": { link: "../../bin/udevadm" },
    "etc/dhcp/dhclient.conf": DHCLIENT_CONF,
    "usr/sbin/dhclient-script": guestFile("dhclient-script.sh"),
    "usr/sbin/stand-in-session": guestFile("session.sh"),
    "usr/bin/stand-in": guestFile("stand-in.sh"),
    "usr/bin/proxmox-fetch-answer": guestFile("fetcher.sh"),
  };
}
