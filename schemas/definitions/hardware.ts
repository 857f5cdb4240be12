import Type from "typebox";
import { Dmi, Iso, MAX_DEVICES, Product, Text } from "./system-info.js";

const { Optional } = Type;
const CLOSED = { additionalProperties: false };
export const Count = Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER });
export const Properties = Type.Record(Type.String(), Type.String({ maxLength: 8192 }), { maxProperties: 512 });

const Partition = Type.Object(
  {
    name: Text,
    /** In bytes. */
    size: Optional(Count),
    /** What blkid finds on it, such as `ext4` or `zfs_member`. */
    content: Optional(Text),
    label: Optional(Text),
  },
  CLOSED,
);

const Disk = Type.Object(
  {
    /** The position in `/sys/block`, by which the installer refers to the disk. */
    number: Count,
    path: Text,
    /** In bytes. */
    size: Optional(Count),
    model: Optional(Text),
    logicalSectorSize: Optional(Count),
    rotational: Optional(Type.Boolean()),
    /** `nvme`, `sata`, `sas`, `scsi`, `usb`, `virtio`, `mmc`, `fc` or `iscsi`. */
    transport: Optional(Text),
    partitions: Optional(Type.Array(Partition, { maxItems: 256 })),
    /** From udev: what filters match. */
    properties: Properties,
  },
  CLOSED,
);

const Nic = Type.Object(
  {
    name: Text,
    mac: Optional(Text),
    /** The kernel's interface index. */
    index: Optional(Count),
    /** Such as `UP` or `DOWN`. */
    state: Optional(Text),
    /** Only physical NICs have one. Pinned without a mapping, the NIC is named `nic` plus this. */
    pinnedId: Optional(Text),
    /** Each as `ADDRESS/PREFIX`. */
    addresses: Optional(Type.Array(Text, { maxItems: 256 })),
    properties: Properties,
  },
  CLOSED,
);

const Route = Type.Object({ nic: Text, gateway: Text }, CLOSED);

export const definition = Type.Object(
  {
    /** The version of this format. */
    answerbackHardware: Type.Literal(1),
    /** Only `installer` is the installer's own view; `system` is another running system on that machine. */
    source: Type.Enum(["installer", "system", "device-info", "webhook"]),
    product: Optional(Type.Object(Product.properties, CLOSED)),
    iso: Optional(Type.Object(Iso.properties, CLOSED)),
    dmi: Optional(Type.Object(Dmi.properties, CLOSED)),
    boot: Optional(Type.Enum(["bios", "efi"])),
    memoryMiB: Optional(Count),
    defaultArcMaxMiB: Optional(Count),
    disks: Type.Array(Disk, { maxItems: MAX_DEVICES }),
    nics: Type.Array(Nic, { maxItems: MAX_DEVICES }),
    /** What DHCP gave the machine. */
    network: Optional(
      Type.Object(
        {
          hostname: Optional(Text),
          domain: Optional(Text),
          dns: Type.Array(Text, { maxItems: 64 }),
          route4: Optional(Route),
          route6: Optional(Route),
        },
        CLOSED,
      ),
    ),
  },
  CLOSED,
);

/** All that a plan needs to know of a machine, as `hardware-info` prints it. What is absent is not known. */
export type Hardware = Type.Static<typeof definition>;
export type Disk = Type.Static<typeof Disk>;
export type Nic = Type.Static<typeof Nic>;
