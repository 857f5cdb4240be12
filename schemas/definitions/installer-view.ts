// The three files of `/run/proxmox-installer`, under their names.
import Type from "typebox";
import { Count, Properties } from "./hardware.js";
import { Iso, Product, Text } from "./system-info.js";

const { Optional } = Type;

/** Older installers write null for what newer ones leave out. */
function maybe<Shape extends Type.TSchema>(shape: Shape): Type.TOptional<Type.TUnsafe<Type.Static<Shape> | null>> {
  return Optional(
    Type.Unsafe<Type.Static<Shape> | null>({ ...shape, type: [(shape as { type?: string }).type, "null"] }),
  );
}

const Gateway = Type.Object({ dev: Text, gateway: Text });
const Interface = Type.Object({
  index: Count,
  mac: maybe(Text),
  state: maybe(Text),
  pinned_id: maybe(Text),
  addresses: maybe(Type.Array(Type.Object({ address: Text, prefix: Count }))),
});

/** Number, path, 512-byte sectors, model, logical sector size and sysfs path. */
const DiskRow = Type.Unsafe<[number, string, number, string | null, number | null, ...unknown[]]>({
  type: "array",
  minItems: 5,
  items: [Count, Text, Count, { type: ["string", "null"] }, { type: ["integer", "null"] }],
});

export const definition = Type.Object({
  "iso-info.json": Type.Object({
    "iso-info": Iso,
    "product-cfg": Type.Object({ ...Product.properties, enable_btrfs: Optional(Type.Unknown()) }),
  }),
  "run-env-info.json": Type.Object({
    boot_type: Type.Enum(["bios", "efi"]),
    total_memory: maybe(Count),
    default_zfs_arc_max: maybe(Count),
    disks: Type.Array(DiskRow),
    network: Type.Object({
      hostname: maybe(Text),
      interfaces: Type.Record(Type.String(), Interface),
      dns: maybe(Type.Object({ dns: maybe(Type.Array(Text)), domain: maybe(Text) })),
      routes: maybe(Type.Object({ gateway4: maybe(Gateway), gateway6: maybe(Gateway) })),
    }),
  }),
  "run-env-udev.json": Type.Object({
    disks: Type.Record(Type.String(), Properties),
    nics: Type.Record(Type.String(), Properties),
  }),
});

export type InstallerView = Type.Static<typeof definition>;
