import { existsSync } from "node:fs";
import { failure } from "../../schemas/diagnostic.js";
import type { Disk, Nic } from "../../schemas/hardware.js";
import { numberDisks, SECTOR_BYTES } from "../../schemas/hardware-sources.js";
import { defined } from "../../schemas/values.js";
import { listFolder, type ProbeOptions, readFact, readNumber, runTool, under } from "./system.js";

type Properties = Disk["properties"];

const NOT_A_DISK = /^(?:(?:ram|loop|md|fd|sr)\d+|dm-.*)$/;
const MAX_PARTITIONS = 256;

async function udevProperties(sysfsPath: string): Promise<Properties> {
  const output = await runTool("udevadm", ["info", "--query", "all", "--path", sysfsPath]);
  return Object.fromEntries([...output.matchAll(/^E: ([^=\n]+)=(.*)$/gm)].map(([, name, value]) => [name, value]));
}

function requireSysfs(options: ProbeOptions): void {
  if (!existsSync(under(options, "sys/class")))
    throw failure(
      "no-sysfs",
      "this system has no /sys, so its devices cannot be listed",
      "run this on the Linux machine to be installed, or give its description with --hardware",
    );
}

function isInstallTarget({ DEVTYPE, ID_CDROM, ID_FS_TYPE }: Properties): boolean {
  return DEVTYPE === "disk" && ID_CDROM === undefined && ID_FS_TYPE !== "iso9660";
}

/** What the installer does not record of a disk: whether it spins, and what its partitions hold. */
export async function probeDiskDetails(
  name: string,
  options: ProbeOptions,
): Promise<Pick<Disk, "rotational" | "partitions">> {
  const folder = under(options, "sys/block", name);
  const rotational = readNumber(`${folder}/queue/rotational`);
  const partitions: Disk["partitions"] = [];
  const names = listFolder(folder).filter((entry) => existsSync(`${folder}/${entry}/partition`));
  for (const partition of names.slice(0, MAX_PARTITIONS)) {
    const properties = await udevProperties(`${folder}/${partition}`).catch((): Properties => ({}));
    const sectors = readNumber(`${folder}/${partition}/size`);
    partitions.push(
      defined({
        name: partition,
        size: sectors && sectors * SECTOR_BYTES,
        content: properties.ID_FS_TYPE || undefined,
        label: properties.ID_FS_LABEL,
      }),
    );
  }
  return defined({
    rotational: rotational === undefined ? undefined : rotational === 1,
    partitions: partitions.length > 0 ? partitions : undefined,
  });
}

/** The disks that an installer would offer. */
export async function probeDisks(options: ProbeOptions = {}): Promise<Disk[]> {
  requireSysfs(options);
  const disks: Omit<Disk, "number">[] = [];
  for (const name of listFolder(under(options, "sys/block")).filter((entry) => !NOT_A_DISK.test(entry))) {
    const folder = under(options, "sys/block", name);
    const properties = await udevProperties(folder);
    if (!isInstallTarget(properties)) continue;
    const sectors = readNumber(`${folder}/size`);
    disks.push({
      path: properties.DEVNAME ?? `/dev/${name}`,
      size: sectors && sectors * SECTOR_BYTES,
      model: readFact(`${folder}/device/model`) || undefined,
      logicalSectorSize: readNumber(`${folder}/queue/logical_block_size`),
      ...(await probeDiskDetails(name, options)),
      properties,
    });
  }
  return numberDisks(disks);
}

/** Every link but `lo`, in the kernel's order, as sysfs shows it. */
export function listLinks(options: ProbeOptions): Omit<Nic, "properties">[] {
  return listFolder(under(options, "sys/class/net"))
    .flatMap((name) => {
      const folder = under(options, "sys/class/net", name);
      const index = readNumber(`${folder}/ifindex`);
      if (name === "lo" || index === undefined) return [];
      return defined({
        name,
        mac: readFact(`${folder}/address`) || undefined,
        index,
        state: readFact(`${folder}/operstate`)?.toUpperCase(),
      });
    })
    .sort((a, b) => a.index - b.index);
}

export async function probeNics(options: ProbeOptions = {}): Promise<Nic[]> {
  requireSysfs(options);
  const nics: Nic[] = [];
  for (const link of listLinks(options))
    nics.push({ ...link, properties: await udevProperties(under(options, "sys/class/net", link.name)) });
  return nics;
}
