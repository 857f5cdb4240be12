// Hosts are installed once, kept in the cache, and cloned for each fixture.
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { DEFAULT_FILE, MACHINES_FILE, SETTINGS_FILE } from "../../answer-server/site/layout.js";
import { MIB } from "../../fetch-answer/files.js";
import { formatCidr } from "../../schemas/address.js";
import { cachedFolder, digest, fileStamp } from "../folders.js";
import { install } from "../install/install.js";
import { cachePath } from "../places.js";
import { createClone, findUefiCode, stateFiles } from "../qemu/images.js";
import type { Launch } from "../qemu/machine.js";
import { HostFailure } from "../run/provider.js";
import type { Host, Suite, VirtualSource } from "../suite/suite.js";

const RECORD = "installation.json";

export interface Installer {
  suite: Suite;
  logs: string;
  signal: AbortSignal;
  say(text: string): void;
}

/** Each host of a suite has a folder, with its one current installation. */
function cacheOf({ file }: Suite, { name }: Host): string {
  return join(cachePath("hosts"), `${name}-${digest(resolve(file))}`);
}

export function forgetInstallation(suite: Suite, host: Host): void {
  rmSync(cacheOf(suite, host), { recursive: true, force: true });
}

/** Changes with the files from which a site makes its answers. */
function siteVersion(site: string): string {
  const nested = ["answers", "profiles", "files"]
    .filter((folder) => existsSync(join(site, folder)))
    .flatMap((folder) => readdirSync(join(site, folder)).map((name) => join(folder, name)));
  const files = [SETTINGS_FILE, DEFAULT_FILE, MACHINES_FILE, ...nested.sort()].filter((name) => {
    const stats = statSync(join(site, name), { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= 16 * MIB;
  });
  return digest(files.map((name) => [name, readFileSync(join(site, name), "latin1")]));
}

/** All that is known to shape an installation. */
function keyOf({ network }: Suite, address: string, { machine, install: source, discovery }: VirtualSource): unknown {
  const files = [
    source?.iso.path,
    ...machine.disks.map(({ image }) => image),
    machine.firmware === "uefi" && findUefiCode(),
  ];
  const { answers } = network;
  return [
    [machine, source?.iso.medium, address, discovery, formatCidr(network.address)],
    files.map((file) => file && fileStamp(file)),
    answers && "site" in answers ? siteVersion(answers.site) : answers,
  ];
}

/** Puts clones of a host's installed disks into `launch.folder`, and says which of them boots. */
export async function cloneInstalled(
  host: Host,
  virtual: VirtualSource,
  launch: Launch,
  installer: Installer,
): Promise<number> {
  const { suite, logs, signal, say } = installer;
  const source = virtual.install;
  if (!source) return 0;
  const cache = cacheOf(suite, host);
  let isNew = false;
  const base = await cachedFolder(cache, "disks", keyOf(suite, host.address, virtual), async (folder) => {
    isNew = true;
    say(`Installing ${host.name} from ${basename(source.iso.path)}.`);
    const { ok, message, written, log, screenshot, lastLines } = await install(
      { ...launch, folder, iso: source.iso, reboots: false, releasable: false },
      { ...source, logPrefix: join(logs, `${host.name}.install`), skipMenu: true, signal },
    );
    const evidence = [...lastLines, `Log: ${log}`, ...(screenshot ? [`Screenshot: ${screenshot}`] : [])];
    if (!ok) throw new HostFailure(`${host.name} was not installed: ${message}`, evidence.join("\n"));
    say(`Installed ${host.name}: ${message}.`);
    writeFileSync(join(folder, RECORD), JSON.stringify({ bootDisk: written.findIndex(Boolean) }));
  });
  if (!isNew) say(`Cloning ${host.name} from its earlier installation.`);
  const outdated = readdirSync(cache).filter((name) => name.startsWith("disks-") && name !== basename(base));
  for (const name of outdated) rmSync(join(cache, name), { recursive: true, force: true });
  for (const file of stateFiles(virtual.machine, launch.folder)) {
    await createClone(file, join(base, basename(file)));
  }
  return JSON.parse(readFileSync(join(base, RECORD), "utf8")).bootDisk;
}
