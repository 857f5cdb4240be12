// A ComputerSystem: who it is, what it boots next, and its power.
import { setTimeout as sleep } from "node:timers/promises";
import { failure } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { listOf, quote } from "../../schemas/suggest.js";
import { at, linkAt, listAt, textAt } from "./resource.js";
import { BmcRefusal, type Resource, type Session } from "./session.js";

const RESET = "#ComputerSystem.Reset";
const POWER_OFF_LIMIT_MS = 60_000;

/** What a BMC says of its machine. */
export interface SystemFacts {
  id: string | undefined;
  manufacturer: string | undefined;
  model: string | undefined;
  serial: string | undefined;
  /** Dell puts the service tag here, which Linux calls the serial. */
  sku: string | undefined;
  uuid: string | undefined;
  macs: string[];
  power: string | undefined;
}

export async function findSystem(session: Session, id: string | undefined): Promise<Resource> {
  const systems = await session.members(linkAt(session.root, "Systems"));
  const ids = systems.map(({ body }) => quote(textAt(body, "Id") ?? ""));
  const [system, another] = systems.filter(({ body }) => id === undefined || textAt(body, "Id") === id);
  if (system && !another) return system;
  if (systems.length === 0)
    throw failure("no-system", "the BMC lists no system", "use the address of the machine's own BMC");
  const problem = id === undefined ? `the BMC has ${systems.length} systems` : `the BMC has no system ${quote(id)}`;
  throw failure("which-system", problem, `pass --bmc-system with ${listOf(ids, "or")}`);
}

export async function describeSystem(session: Session, { body }: Resource): Promise<SystemFacts> {
  // Some BMCs list NICs only while the machine runs.
  const nics = await session.members(linkAt(body, "EthernetInterfaces")).catch((thrown) => {
    if (thrown instanceof BmcRefusal) return [];
    throw thrown;
  });
  const macs = nics.flatMap((nic) =>
    ["MACAddress", "PermanentMACAddress"].flatMap((key) => parseMac(textAt(nic.body, key) ?? "") ?? []),
  );
  return {
    id: textAt(body, "Id"),
    manufacturer: textAt(body, "Manufacturer"),
    model: textAt(body, "Model"),
    serial: textAt(body, "SerialNumber"),
    sku: textAt(body, "SKU"),
    uuid: textAt(body, "UUID")?.toLowerCase(),
    macs: [...new Set(macs)],
    power: textAt(body, "PowerState"),
  };
}

/** Returns the resource that took the change: some BMCs take it only in the system's settings object. */
async function patchBoot(
  session: Session,
  system: Resource,
  boot: Record<string, string>,
  what: string,
): Promise<string> {
  try {
    await session.patch(system.path, { Boot: boot }, what);
    return system.path;
  } catch (thrown) {
    const settings = linkAt(system.body, "@Redfish.Settings", "SettingsObject");
    if (!(thrown instanceof BmcRefusal) || !settings) throw thrown;
    await session.patch(settings, { Boot: boot }, what);
    return settings;
  }
}

export function checkCdBoot({ body }: Resource): void {
  const targets = listAt(body, "Boot", "BootSourceOverrideTarget@Redfish.AllowableValues");
  if (targets.length === 0 || targets.includes("Cd")) return;
  const message = `the BMC cannot boot once from CD, only from ${listOf(targets.map(String), "or")}`;
  throw failure("no-cd-boot", message, "mount the link from `answerback media url` in the BMC's own pages");
}

export async function bootOnceFromCd(session: Session, system: Resource): Promise<void> {
  const boot = { BootSourceOverrideTarget: "Cd", BootSourceOverrideEnabled: "Once" };
  const { body } = await session.get(await patchBoot(session, system, boot, "boot once from CD"));
  // A PATCH that succeeds in part has the status 200 too. A lasting override would install over and over.
  if (Object.entries(boot).every(([key, value]) => at(body, "Boot", key) === value)) return;
  throw failure(
    "boot-not-set",
    "the BMC accepted a one-time boot from CD, but does not show it",
    "update its firmware, or choose the boot device by hand",
  );
}

export async function cancelBootOnce(session: Session, system: Resource): Promise<void> {
  await patchBoot(session, system, { BootSourceOverrideEnabled: "Disabled" }, "cancel the one-time boot");
}

async function allowedResets(session: Session, action: unknown): Promise<unknown[]> {
  const info = textAt(action, "@Redfish.ActionInfo");
  const listed = listAt(action, "ResetType@Redfish.AllowableValues");
  if (listed.length > 0 || !info) return listed;
  const parameters = listAt((await session.get(info)).body, "Parameters");
  return listAt(
    parameters.find((parameter) => textAt(parameter, "Name") === "ResetType"),
    "AllowableValues",
  );
}

async function powerState(session: Session, system: Resource): Promise<string | undefined> {
  return textAt((await session.get(system.path)).body, "PowerState");
}

/** The resets that start this system anew. None is graceful: an empty machine has nothing that would shut it down. */
export async function planRestart(session: Session, system: Resource): Promise<string[]> {
  const action = at(system.body, "Actions", RESET);
  const allowed = await allowedResets(session, action);
  const isOff = (await powerState(session, system)) === "Off";
  const ways = isOff ? [["On"], ["ForceOn"]] : [["ForceRestart"], ["PowerCycle"], ["ForceOff", "On"]];
  const way = ways.find((resets) => allowed.length === 0 || resets.every((reset) => allowed.includes(reset)));
  if (way && textAt(action, "target")) return way;
  throw failure(
    "no-reset",
    `the BMC offers no way to ${isOff ? "switch on" : "restart"} the machine`,
    "check the rights of the BMC's user",
  );
}

export async function restart(session: Session, system: Resource): Promise<void> {
  const target = textAt(system.body, "Actions", RESET, "target") ?? "";
  for (const reset of await planRestart(session, system)) {
    await session.post(target, { ResetType: reset }, `reset the machine (${reset})`);
    const end = Date.now() + POWER_OFF_LIMIT_MS;
    while (reset === "ForceOff" && (await powerState(session, system)) !== "Off") {
      if (Date.now() > end) throw failure("bmc-timeout", "the machine did not switch off", "look at the BMC's own log");
      await sleep(1000);
    }
  }
}
