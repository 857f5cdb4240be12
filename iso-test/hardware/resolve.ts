import { createHash } from "node:crypto";
import { resolve } from "node:path";
import { loadHardware } from "../../assistant/answers/hardware-input.js";
import { asFailure, MIB } from "../../fetch-answer/files.js";
import { type Diagnostic, error, type KeyPath } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { GIB } from "../../schemas/size.js";
import { quote } from "../../schemas/suggest.js";
import { defined } from "../../schemas/values.js";
import { fileProblem } from "../folders.js";
import { MAX_DISKS, MAX_NICS, type Machine, type VirtualDisk, type VirtualNic } from "../qemu/machine.js";
import { parseSize, SIZE_HINT } from "../size.js";
import type { DiskDefinition, MachineDefinition, NicDefinition } from "./definition.js";
import { machineLike } from "./likeness.js";
import { isPossibleNicName, MAX_MODEL, MAX_SERIAL, UUID } from "./limits.js";

const DEFAULT_DISK_SIZE = 32 * GIB;
const DEFAULT_MEMORY = 4 * GIB;
const MIN_MEMORY = 256 * MIB;

type Report = (code: string, path: KeyPath, message: string, hint: string) => void;

function sizeAt(path: KeyPath, text: string | undefined, report: Report): number | undefined {
  const size = text === undefined ? undefined : parseSize(text);
  if (text !== undefined && !size) report("invalid-size", path, `${quote(text)} is not a size`, SIZE_HINT);
  return size;
}

function resolveDisk(disk: DiskDefinition, path: KeyPath, folder: string, report: Report): VirtualDisk {
  const { bus = "scsi", model, serial, rotational, "sector-size": sectorSize } = disk;
  const size = sizeAt([...path, "size"], disk.size, report) ?? DEFAULT_DISK_SIZE;
  for (const [key, text, limit] of [
    ["model", model, MAX_MODEL[bus]] as const,
    ["serial", serial, MAX_SERIAL] as const,
  ]) {
    if (text === undefined || (text.length <= limit && /^[ -~]*$/.test(text))) continue;
    if (limit === 0)
      report("not-possible", [...path, key], `QEMU cannot set the model of a ${bus} disk`, "use scsi or sata");
    else
      report(
        "not-possible",
        [...path, key],
        `a ${bus} disk cannot show this ${key}`,
        `use up to ${limit} ASCII characters`,
      );
  }
  if (bus === "sata" && sectorSize === 4096) {
    report("not-possible", [...path, "sector-size"], "QEMU's SATA disks have 512-byte sectors", "use scsi or nvme");
  }
  const image = disk.image === undefined ? undefined : resolve(folder, disk.image);
  const problem = image && fileProblem(image);
  if (problem) report("unusable-file", [...path, "image"], problem, "check the path");
  if (image && disk.size) report("conflicting-keys", [...path, "size"], "an image brings its own size", "remove it");
  const sector = sectorSize ?? 512;
  return defined({ size: Math.ceil(size / sector) * sector, bus, model, serial, sectorSize, rotational, image });
}

/** The same for a host's name and a NIC's position every time, so that a server knows the machine again. */
function lastingMac(host: string, index: number): string {
  const hex = createHash("sha256").update(`${host} ${index}`).digest("hex").slice(0, 6);
  return `52:54:00${hex.replace(/../g, ":$&")}`;
}

function resolveNics(nics: readonly NicDefinition[], host: string, report: Report): VirtualNic[] {
  const seen = new Set<string>();
  return nics.map(({ mac: text, model = "virtio", name }, index) => {
    const mac = parseMac(text ?? lastingMac(host, index));
    if (!mac || Number.parseInt(mac, 16) & 1) {
      report("invalid-mac", ["nics", index, "mac"], "this is not the MAC of a NIC", "write it as 52:54:00:12:34:56");
    }
    if (name !== undefined && !isPossibleNicName(name)) {
      const hint = "use enoN, or ensN with N from 3 to 31";
      report("not-possible", ["nics", index, "name"], `QEMU cannot bring about the name ${quote(name)}`, hint);
    }
    for (const value of [mac, name].filter((entry) => entry !== undefined)) {
      if (seen.has(value)) report("duplicate-nic", ["nics", index], `another NIC has ${value} too`, "change one");
      seen.add(value);
    }
    return defined({ mac: mac ?? "", model, name });
  });
}

async function withHardware(own: MachineDefinition, folder: string, found: Diagnostic[]): Promise<MachineDefinition> {
  if (own.hardware === undefined) return own;
  try {
    const { definition, diagnostics } = machineLike(await loadHardware(resolve(folder, own.hardware)));
    found.push(...diagnostics);
    const tables = (["system", "baseboard", "chassis"] as const).map((table) => [
      table,
      { ...definition.dmi?.[table], ...own.dmi?.[table] },
    ]);
    return { ...definition, ...defined(own), dmi: Object.fromEntries(tables) };
  } catch (thrown) {
    found.push(...asFailure(thrown).diagnostics);
    return own;
  }
}

/** Fills in the defaults, and refuses what QEMU cannot do. Paths are relative to `folder`. */
export async function resolveMachine(
  own: MachineDefinition,
  host: string,
  folder: string,
): Promise<{ machine: Machine; diagnostics: Diagnostic[] }> {
  const diagnostics: Diagnostic[] = [];
  const report: Report = (...parts) => diagnostics.push(error(...parts));
  const {
    firmware = "bios",
    cpus = 2,
    disks = [{}],
    nics = [{}],
    dmi,
    ...rest
  } = await withHardware(own, folder, diagnostics);
  const memory = sizeAt(["memory"], rest.memory, report) ?? DEFAULT_MEMORY;
  if (memory < MIN_MEMORY)
    report("out-of-range", ["memory"], "no installer starts with so little", "give 256M or more");
  if (disks.length > MAX_DISKS || nics.length > MAX_NICS) {
    const message = `a virtual machine holds up to ${MAX_DISKS} disks and ${MAX_NICS} NICs`;
    report("not-possible", ["hardware"], message, "list the disks and NICs that matter");
  }
  if (dmi?.system?.uuid && !UUID.test(dmi.system.uuid)) {
    report("invalid-value", ["dmi", "system", "uuid"], "this is not a UUID", "write 8-4-4-4-12 hex digits");
  }
  const machine: Machine = {
    firmware,
    memoryMiB: Math.ceil(memory / MIB),
    cpus,
    disks: disks.map((disk, index) => resolveDisk(disk, ["disks", index], folder, report)),
    nics: resolveNics(nics, host, report),
    dmi: dmi ?? {},
  };
  return { machine, diagnostics };
}
