import { type Diagnostic, warning } from "../../schemas/diagnostic.js";
import { type Disk, diskModel, diskName, diskSerial, type Hardware } from "../../schemas/hardware.js";
import { defined } from "../../schemas/values.js";
import { DISK_BUSES } from "../qemu/machine.js";
import type { DiskDefinition, MachineDefinition } from "./definition.js";
import { isPossibleNicName, MAX_MODEL, MAX_SERIAL, UUID } from "./limits.js";

/** What QEMU cannot copy, and of which devices. */
type Losses = Map<string, string[]>;

function note(losses: Losses, what: string, device: string): void {
  losses.set(what, [...(losses.get(what) ?? []), device]);
}

function diskLike(disk: Disk, losses: Losses): DiskDefinition {
  const name = diskName(disk);
  const isLargeSector = disk.logicalSectorSize === 4096;
  const transport = DISK_BUSES.find((bus) => bus === disk.transport) ?? "scsi";
  // A SCSI disk on a virtio controller counts as virtio too, and QEMU's SATA has only small sectors.
  const needsScsi = (transport === "virtio" && !name.startsWith("vd")) || (transport === "sata" && isLargeSector);
  const bus = needsScsi ? "scsi" : transport;
  const fit = (text: string | undefined, limit: number, what: string): string | undefined => {
    const shown = text?.replace(/[^ -~]/g, "").slice(0, limit);
    if (shown !== text) note(losses, what, name);
    return shown || undefined;
  };
  // The kernel cuts a SATA disk's model to 16 characters, and udev has all of it.
  const model = (bus === "sata" && disk.properties.ID_MODEL) || diskModel(disk);
  if (!disk.size) note(losses, "the unknown size", name);
  return defined<DiskDefinition>({
    size: disk.size ? `${disk.size}B` : undefined,
    bus,
    model: fit(model, MAX_MODEL[bus], "the full model"),
    serial: fit(diskSerial(disk), MAX_SERIAL, "the full serial"),
    "sector-size": isLargeSector ? 4096 : undefined,
    rotational: disk.rotational,
  });
}

/** The virtual machine that comes closest to a real one, with a warning for each way in which it differs. */
export function machineLike(hardware: Hardware): { definition: MachineDefinition; diagnostics: Diagnostic[] } {
  const losses: Losses = new Map();
  const disks = hardware.disks.toSorted((a, b) => a.number - b.number).map((disk) => diskLike(disk, losses));
  // Bridges, bonds and VLANs of a running system lie under /devices/virtual.
  const physical = hardware.nics.filter(({ properties }) => !properties.DEVPATH?.startsWith("/devices/virtual/"));
  const nics = physical.map(({ name, mac }) => {
    if (!isPossibleNicName(name)) note(losses, "the name", name);
    return defined({ mac, name: isPossibleNicName(name) ? name : undefined });
  });
  const dmi = structuredClone(hardware.dmi) as MachineDefinition["dmi"];
  if (dmi?.system?.uuid && !UUID.test(dmi.system.uuid)) delete dmi.system.uuid;
  const firmware = hardware.boot && (hardware.boot === "efi" ? "uefi" : "bios");
  return {
    definition: defined<MachineDefinition>({ firmware, disks, nics, dmi }),
    diagnostics: [...losses].map(([what, devices]) =>
      warning(
        "not-reproduced",
        ["hardware"],
        `QEMU cannot reproduce ${what} of ${devices.join(", ")}`,
        "a filter on it will act otherwise here than on the real machine: check that with `answerback plan`",
      ),
    ),
  };
}
