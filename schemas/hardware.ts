import type { Disk, Hardware, Nic } from "./definitions/hardware.js";
import { type Diagnostic, error } from "./diagnostic.js";
import { schema, validate } from "./generated/hardware.js";
import { checkShape } from "./shape.js";
import { compareText, own } from "./values.js";

export type { Disk, Hardware, Nic };

export interface HardwareResult {
  /** Absent if the diagnostics hold an error. */
  hardware?: Hardware;
  diagnostics: Diagnostic[];
}

function repeats<Device>(list: string, devices: readonly Device[], key: keyof Device & string): Diagnostic[] {
  const isUnique = new Set(devices.map((device) => device[key])).size === devices.length;
  return isUnique
    ? []
    : [error("duplicate-device", [list], `two entries have the same ${key}`, "run `answerback hardware-info` again")];
}

/** Checks the shape and size of a `Hardware` value from a file or the network. Unknown fields are deleted from it. */
export function checkHardware(value: unknown): HardwareResult {
  const diagnostics = checkShape(validate, schema, value);
  if (diagnostics.length > 0) return { diagnostics };
  const hardware = value as Hardware;
  const { disks, nics } = hardware;
  diagnostics.push(
    ...repeats("disks", disks, "number"),
    ...repeats("disks", disks, "path"),
    ...repeats("nics", nics, "name"),
  );
  return diagnostics.length > 0 ? { diagnostics } : { hardware, diagnostics };
}

/** The kernel's name, such as `sda`: what `disk-list` takes. */
export function diskName({ path }: Pick<Disk, "path">): string {
  return path.replace(/^\/dev\//, "");
}

export function diskModel({ model, properties }: Disk): string | undefined {
  return model || own(properties, "ID_MODEL");
}

export function diskSerial({ properties }: Disk): string | undefined {
  return own(properties, "ID_SERIAL_SHORT") ?? own(properties, "ID_SERIAL");
}

/** The order in which the installer handles disks: 0, 1, 10, 11, 2. */
export function inInstallerOrder(disks: readonly Disk[]): Disk[] {
  return disks.toSorted((a, b) => compareText(String(a.number), String(b.number)));
}

/** Tried in order on the disk's path, `ID_BUS`, `ID_PATH` and `DEVPATH`: a SATA disk in a USB case is `usb`. */
const TRANSPORTS: [transport: string, sign: RegExp][] = [
  ["usb", /bus=usb |-usb(v\d)?-|\/usb\d/],
  ["nvme", /^\/dev\/nvme/],
  ["virtio", /^\/dev\/vd|\/virtio\d/],
  ["mmc", /^\/dev\/mmcblk/],
  ["iscsi", /-iscsi-/],
  ["fc", /-fc-/],
  ["sata", /bus=ata |-ata-|\/ata\d/],
  ["sas", /-sas-/],
  ["scsi", /bus=scsi /],
];

/** What udev's properties tell of a disk's transport and rotation. */
export function inferDiskKind(path: string, properties: Disk["properties"]): Pick<Disk, "transport" | "rotational"> {
  const signs = `${path} bus=${properties.ID_BUS} ${properties.ID_PATH} ${properties.DEVPATH}`;
  const transport = TRANSPORTS.find(([, sign]) => sign.test(signs))?.[0];
  const rpm = transport === "nvme" || transport === "mmc" ? "0" : properties.ID_ATA_ROTATION_RATE_RPM;
  return { ...(transport ? { transport } : {}), ...(rpm === undefined ? {} : { rotational: rpm !== "0" }) };
}
