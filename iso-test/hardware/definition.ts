// A virtual machine as users describe it, in a suite's host or with the flags of `iso-test boot`.
import Type from "typebox";
import { OptionalBoolean, OptionalText, section } from "../../answer-server/site/shape.js";
import { DISK_BUSES, FIRMWARES, MAX_DISKS, MAX_NICS, MEDIA, NIC_MODELS } from "../qemu/machine.js";

const { Optional } = Type;
export const CLOSED = { additionalProperties: false };

const Disk = Type.Object(
  {
    size: OptionalText,
    bus: Optional(Type.Enum(DISK_BUSES)),
    model: OptionalText,
    serial: OptionalText,
    "sector-size": Optional(Type.Enum([512, 4096])),
    rotational: OptionalBoolean,
    image: OptionalText,
  },
  CLOSED,
);
const Nic = Type.Object({ mac: OptionalText, model: Optional(Type.Enum(NIC_MODELS)), name: OptionalText }, CLOSED);
const identity = { name: OptionalText, serial: OptionalText };

export const MachineShape = Type.Object(
  {
    hardware: OptionalText,
    firmware: Optional(Type.Enum(FIRMWARES)),
    medium: Optional(Type.Enum(MEDIA)),
    memory: OptionalText,
    cpus: Optional(Type.Integer({ minimum: 1, maximum: 64 })),
    disks: Optional(Type.Array(Disk, { maxItems: MAX_DISKS })),
    nics: Optional(Type.Array(Nic, { maxItems: MAX_NICS })),
    dmi: section({
      system: section({ ...identity, sku: OptionalText, uuid: OptionalText }),
      baseboard: section({ ...identity, asset_tag: OptionalText }),
      chassis: section({ serial: OptionalText, sku: OptionalText, asset_tag: OptionalText }),
    }),
  },
  CLOSED,
);

export type MachineDefinition = Type.Static<typeof MachineShape>;
export type DiskDefinition = Type.Static<typeof Disk>;
export type NicDefinition = Type.Static<typeof Nic>;
