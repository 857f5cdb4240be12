import { existsSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../../schemas/diagnostic.js";
import { diskName, type Hardware, type Nic } from "../../schemas/hardware.js";
import { hardwareFromInstaller, INSTALLER_FILES } from "../../schemas/hardware-sources.js";
import { defined } from "../../schemas/values.js";
import { readJson } from "../json-file.js";
import { probeDiskDetails, probeDisks, probeNics } from "./devices.js";
import { type ProbeOptions, readFact, runTool, under } from "./system.js";
import { INSTALLER_FOLDER, probeDmi } from "./system-info.js";

interface IpLink {
  ifname: string;
  addr_info?: { local?: string; prefixlen?: number; scope?: string }[];
}

interface IpRoute {
  dev?: string;
  gateway?: string;
}

/** Hardware from a copy of `/run/proxmox-installer` alone. Throws a `Failure` that names the file at fault. */
export function readInstallerFolder(folder: string): Hardware {
  const { hardware, diagnostics } = hardwareFromInstaller(
    Object.fromEntries(INSTALLER_FILES.map((name) => [name, readJson(join(folder, name))])),
  );
  if (hardware) return hardware;
  throw new Failure(
    diagnostics.map((diagnostic) => {
      const [name, ...path] = diagnostic.path;
      return String(name).endsWith(".json")
        ? { ...diagnostic, file: join(folder, String(name)), path }
        : { ...diagnostic, file: folder };
    }),
  );
}

/** The running installer's view of this machine, with what it does not record; `undefined` outside an installer. */
export async function readInstallerHardware(
  folder?: string,
  options: ProbeOptions = {},
): Promise<Hardware | undefined> {
  const place = folder ?? under(options, INSTALLER_FOLDER);
  if (!INSTALLER_FILES.every((name) => existsSync(join(place, name)))) return undefined;
  const hardware = readInstallerFolder(place);
  for (const disk of hardware.disks)
    Object.assign(disk, await probeDiskDetails(diskName(disk).replaceAll("/", "!"), options));
  return { ...hardware, dmi: probeDmi(options, readFact) };
}

async function ip<Row>(...args: string[]): Promise<Row[]> {
  return JSON.parse((await runTool("ip", ["-json", ...args])) || "[]");
}

async function defaultRoute(family: "-4" | "-6"): Promise<{ nic: string; gateway: string } | undefined> {
  const routes = await ip<IpRoute>(family, "route", "show", "default");
  return routes.flatMap(({ dev, gateway }) => (dev && gateway ? [{ nic: dev, gateway }] : []))[0];
}

async function probeNetwork(nics: Nic[], options: ProbeOptions): Promise<Hardware["network"]> {
  for (const { ifname, addr_info = [] } of await ip<IpLink>("address", "show")) {
    const nic = nics.find(({ name }) => name === ifname);
    const addresses = addr_info
      .filter(({ local, scope }) => local && scope !== "link")
      .map(({ local, prefixlen }) => `${local}/${prefixlen}`);
    if (nic && addresses.length > 0) nic.addresses = addresses;
  }
  const resolver = readFact(under(options, "etc/resolv.conf")) ?? "";
  const dns = [...resolver.matchAll(/^nameserver[ \t]+(\S+)/gm)].flatMap(([, address]) => address ?? []);
  return defined({ dns, route4: await defaultRoute("-4"), route6: await defaultRoute("-6") });
}

/** All that a plan needs of this machine: the installer's own view inside one, else what this system shows. */
export async function probeHardware(options: ProbeOptions = {}): Promise<Hardware> {
  const installerView = await readInstallerHardware(undefined, options);
  if (installerView) return installerView;
  const [disks, nics] = await Promise.all([probeDisks(options), probeNics(options)]);
  const memoryKiB = /^MemTotal:\s+(\d+)/m.exec(readFact(under(options, "proc/meminfo")) ?? "")?.[1];
  return defined<Hardware>({
    answerbackHardware: 1,
    source: "system",
    dmi: probeDmi(options, readFact),
    boot: existsSync(under(options, "sys/firmware/efi")) ? "efi" : "bios",
    memoryMiB: memoryKiB === undefined ? undefined : Math.floor(Number(memoryKiB) / 1024),
    disks,
    nics,
    // Without `ip` the disks are still worth having, and a plan says that the network is not known.
    network: await probeNetwork(nics, options).catch(() => undefined),
  });
}
