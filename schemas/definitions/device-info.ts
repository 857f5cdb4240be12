import Type from "typebox";
import { Properties } from "./hardware.js";

const Devices = Type.Unsafe<Record<string, Record<string, string>> | null>({
  type: ["object", "null"],
  additionalProperties: Properties,
});

export const definition = Type.Object({ disks: Devices, nics: Devices });

/** What `device-info` prints: udev properties by device name. A kind that was not asked for is null. */
export type DeviceInfo = Type.Static<typeof definition>;
