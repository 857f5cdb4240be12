import { type Command, InvalidArgumentError, Option } from "commander";
import { shapeCheck } from "../../answer-server/site/shape.js";
import { hardwareOption } from "../../assistant/answers/hardware-input.js";
import { type Diagnostic, Failure, formatDiagnostic, hasErrors } from "../../schemas/diagnostic.js";
import { defined, type Table } from "../../schemas/values.js";
import { type MachineDefinition, MachineShape } from "../hardware/definition.js";
import { resolveMachine } from "../hardware/resolve.js";
import { DISK_BUSES, FIRMWARES, type Machine, NIC_MODELS } from "../qemu/machine.js";

export interface MachineFlags extends Pick<MachineDefinition, "hardware" | "firmware" | "memory"> {
  cpus?: number;
  disk?: Table[];
  nic?: Table[];
  dmi?: [table: string, key: string, value: string][];
}

const TYPED: Record<string, (text: string) => unknown> = {
  "sector-size": Number,
  rotational: (text) => (text === "true" || text === "false" ? text === "true" : text),
};

/** `KEY=VALUE,…`. A comma counts as text unless a key follows it; a first value with no key is `firstKey`'s. */
export function parseSettings(text: string, firstKey: string): Table {
  const entries = text.split(/,(?=[\w-]{1,32}=)/).map((part): [string, unknown] => {
    const [, key = firstKey, value = part] = /^([\w-]{1,32})=(.*)$/s.exec(part) ?? [];
    return [key, Object.hasOwn(TYPED, key) ? TYPED[key]?.(value) : value];
  });
  if (new Set(entries.map(([key]) => key)).size < entries.length) throw new InvalidArgumentError("A key comes twice.");
  return Object.fromEntries(entries);
}

function parseDmi(text: string, earlier: MachineFlags["dmi"] = []): MachineFlags["dmi"] {
  const [, table, key, value = ""] = /^([a-z]+)\.([a-z_]+)=(.*)$/s.exec(text) ?? [];
  if (!table || !key) throw new InvalidArgumentError("Write TABLE.KEY=VALUE, such as system.serial=SN1.");
  return [...earlier, [table, key, value]];
}

export function addMachineFlags(command: Command): Command {
  const settings =
    (firstKey: string) =>
    (text: string, earlier: Table[] = []): Table[] => [...earlier, parseSettings(text, firstKey)];
  return command
    .addOption(hardwareOption("one 32G SCSI disk and one NIC"))
    .addOption(new Option("--firmware <kind>", "(default: the hardware's, else bios)").choices(FIRMWARES))
    .option("--memory <size>", "such as 2G (default: 4G)")
    .option("--cpus <count>", "(default: 2)", Number)
    .option(
      "--disk <settings>",
      `one disk: size=32G,bus=${DISK_BUSES.join("|")},model=…,serial=…,sector-size=4096,rotational=false,image=FILE`,
      settings("size"),
    )
    .option("--nic <settings>", `one NIC: mac=…,name=eno1,model=${NIC_MODELS.join("|")}`, settings("mac"))
    .option("--dmi <table.key=value>", "one DMI string, such as system.serial=SN1", parseDmi);
}

/** The machine that the flags describe, and warnings. A bad value is bad usage; a bad file is a failure. */
export async function machineOf(
  command: Command,
  flags: MachineFlags,
): Promise<{ machine: Machine; diagnostics: Diagnostic[] }> {
  const { hardware, firmware, memory, cpus, disk: disks, nic: nics } = flags;
  const dmi = new Map<string, Table>();
  for (const [table, key, value] of flags.dmi ?? []) dmi.set(table, { ...dmi.get(table), [key]: value });
  const definition = defined({ hardware, firmware, memory, cpus, disks, nics, dmi: Object.fromEntries(dmi) });
  const refuse = (diagnostics: Diagnostic[]): void => {
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    if (errors.some(({ file, code }) => file || code === "unusable-file")) throw new Failure(errors);
    if (hasErrors(errors)) command.error(errors.map(formatDiagnostic).join("\n"));
  };
  refuse(shapeCheck(MachineShape)(definition));
  const resolved = await resolveMachine(definition as MachineDefinition, "boot", process.cwd());
  refuse(resolved.diagnostics);
  return resolved;
}
