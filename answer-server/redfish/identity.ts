// A slip in a BMC's address would erase another machine, so the BMC must show something of the one that is meant.
import { failure } from "../../schemas/diagnostic.js";
import type { Identity } from "../answering/identity.js";
import type { SystemFacts } from "./system.js";

/** SMBIOS stores the first three fields with their bytes reversed, and BMCs differ on whether they undo that. */
function otherByteOrder(uuid: string): string {
  const reversed = (field: string): string => field.match(/../g)?.reverse().join("") ?? "";
  return uuid
    .split("-")
    .map((field, index) => (index < 3 ? reversed(field) : field))
    .join("-");
}

/**
 * What shows that the BMC's machine is this one, if anything. Short of the UUID, more must speak for it than against:
 * the nodes of one chassis can share a serial, and a NIC can have moved. BMCs often list only some NICs.
 */
export function sharedIdentifier({ uuid, serial, board, macs }: Identity, system: SystemFacts): string | undefined {
  if (uuid && (system.uuid === uuid || system.uuid === otherByteOrder(uuid))) return "UUID";
  const serials = [system.serial, system.sku].flatMap((text) => text?.toLowerCase() ?? []);
  const hasSerial = serials.some((text) => text === serial || text === board);
  const hasMac = macs.some((mac) => system.macs.includes(mac));
  const shared = [...(hasSerial ? ["serial"] : []), ...(hasMac ? ["MAC"] : [])];
  const contradictions = [uuid && system.uuid, !hasSerial && serial && system.serial].filter(Boolean);
  return shared.length > contradictions.length ? shared.join(" and ") : undefined;
}

export function refuseOtherMachine(name: string, { serial, macs }: Identity, system: SystemFacts): never {
  const describe = (text: string | undefined, mac: string | undefined): string =>
    `serial ${text ?? "unknown"}, MAC ${mac ?? "unknown"}`;
  throw failure(
    "wrong-machine",
    `nothing shows that the BMC's machine (${describe(system.serial, system.macs[0])}) is ${name} (${describe(serial, macs[0])})`,
    "check the BMC's address; if it is right, add the serial to machines.csv, or pass --unverified",
  );
}
