// The files of this folder are read by the build, which writes validators to `schemas/generated/`.
// Other code imports only their types: loading TypeBox takes longer than a whole command.
import Type from "typebox";

export const Text = Type.String({ maxLength: 1024 });
export const MAX_DEVICES = 1024;

const DmiTable = Type.Optional(Type.Record(Type.String(), Text, { maxProperties: 32 }));
export const Dmi = Type.Object({ system: DmiTable, baseboard: DmiTable, chassis: DmiTable });
export const Product = Type.Object({ fullname: Text, product: Text, enable_btrfs: Type.Boolean() });
export const Iso = Type.Object({ release: Text, isorelease: Text });

export const definition = Type.Object({
  $schema: Type.Optional(Type.Object({ version: Text })),
  product: Product,
  iso: Iso,
  dmi: Dmi,
  network_interfaces: Type.Array(Type.Object({ link: Text, mac: Text }), { maxItems: MAX_DEVICES }),
});

/** What an installer posts to an answer server. Any DMI key can be absent, empty or a vendor's filler. */
export type SystemInfo = Type.Static<typeof definition>;
