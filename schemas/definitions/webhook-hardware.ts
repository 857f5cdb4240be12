// The parts of a post-installation webhook's body that describe the machine.
import Type from "typebox";
import { Count, Properties } from "./hardware.js";
import { Dmi, Iso, Text } from "./system-info.js";

const { Optional } = Type;

export const definition = Type.Object({
  product: Optional(Type.Object({ short: Text })),
  iso: Optional(Iso),
  dmi: Optional(Dmi),
  "boot-info": Optional(Type.Object({ mode: Text })),
  disks: Type.Array(Type.Object({ size: Count, "udev-properties": Properties })),
  "network-interfaces": Type.Array(Type.Object({ name: Optional(Text), mac: Text, "udev-properties": Properties })),
});

export type WebhookHardware = Type.Static<typeof definition>;
