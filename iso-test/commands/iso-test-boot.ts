import { join, resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { formatSize } from "../../schemas/size.js";
import { formatTable } from "../../schemas/table.js";
import { runFolder } from "../hosts/runs.js";
import { DEFAULT_IDLE_TIMEOUT, DEFAULT_TIMEOUT, type Installation, install } from "../install/install.js";
import { requirePreparedIso } from "../install/prepared-iso.js";
import { interruptible } from "../interruption.js";
import { logFolder } from "../places.js";
import { type Machine, MEDIA } from "../qemu/machine.js";
import { hasKvm } from "../qemu/vm.js";
import { seconds } from "./flags.js";
import { addMachineFlags, type MachineFlags, machineOf } from "./machine-flags.js";

interface Options extends MachineFlags {
  medium: (typeof MEDIA)[number];
  network: string;
  timeout: number;
  idleTimeout: number;
  until?: string;
  skipMenu: boolean;
  logs?: string;
  showSensitive?: boolean;
  json?: boolean;
}

function networkArgument(text: string): string {
  if (!/^(?:nat|isolated|tap:[\w.-]{1,15})$/.test(text))
    throw new InvalidArgumentError("Use nat, isolated or tap:NAME.");
  return text;
}

/** Only the first NIC has a cable, as on most machines at their installation. */
function netdevs({ nics }: Machine, network: string): string[] {
  const first = network.startsWith("tap:")
    ? `tap,ifname=${network.slice("tap:".length)},script=no,downscript=no`
    : `user,ipv6=off,restrict=${network === "nat" ? "off" : "on"}`;
  return nics.length > 0 ? [first] : [];
}

function summarize({ ok, message, seconds, written, log, screenshot }: Installation, { disks }: Machine): string[] {
  const rows = disks.map(({ bus, size, model = "", serial = "", image }, index) => [
    `disk ${index}`,
    bus,
    image ?? formatSize(size),
    model,
    serial,
    written[index] ? `${formatSize(written[index])} written` : "untouched",
  ]);
  return [
    "",
    `${ok ? "PASSED" : "FAILED"} after ${Math.round(seconds)} s: ${message}`,
    ...(rows.length > 0 ? [formatTable(rows, "  ")] : []),
    `Log: ${log}`,
    ...(screenshot ? [`Screenshot: ${screenshot}`] : []),
  ];
}

async function boot(iso: string, options: Options, command: Command): Promise<void> {
  const { machine, diagnostics } = await machineOf(command, options);
  requirePreparedIso(iso);
  // With --json, standard output holds the result alone.
  const show = (line: string): void => void (options.json ? process.stderr : process.stdout).write(`${line}\n`);
  if (!options.json) printDiagnostics(diagnostics);
  show(
    `Booting ${iso} with ${machine.firmware.toUpperCase()}, ${hasKvm() ? "under KVM" : "emulated as there is no KVM"}.`,
  );
  show("An official ISO prints nothing here unless it was prepared with --serial-console.");

  await interruptible(async (signal) => {
    const work = runFolder();
    const launch = {
      machine,
      folder: work.path,
      iso: { path: resolve(iso), medium: options.medium },
      netdevs: netdevs(machine, options.network),
    };
    const logPrefix = join(logFolder(options.logs), "console");
    const result = await install(launch, { ...options, logPrefix, signal, onLine: show }).finally(work.remove);
    if (options.json) {
      const { written, lastLines: _, ...verdict } = result;
      printJson({
        ...verdict,
        disks: machine.disks.map((disk, index) => ({ ...disk, written: written[index] })),
        diagnostics,
      });
    } else print(...summarize(result, machine));
    if (!result.ok) process.exitCode = 1;
  });
}

export function defineBoot(command: Command): void {
  addMachineFlags(command.argument("<iso>", "an ISO from prepare-iso"))
    .addOption(new Option("--medium <kind>", "how the ISO is attached").choices(MEDIA).default("cd"))
    .option("--network <kind>", "nat (this machine is 10.0.2.2), isolated or tap:NAME", networkArgument, "nat")
    .option("--timeout <seconds>", "fail when the whole takes longer", seconds, DEFAULT_TIMEOUT)
    .option("--idle-timeout <seconds>", "fail when nothing is read, written or printed", seconds, DEFAULT_IDLE_TIMEOUT)
    .option("--until <text>", "pass as soon as the serial console shows this")
    .option("--no-skip-menu", "let the boot menu count down, in place of pressing Enter")
    .option("--logs <folder>", "for the log and the screenshot (default: a new temporary folder)")
    .option("--show-sensitive", "show the answer that the stand-in prints")
    .option("--json", "print the verdict as JSON")
    .action(boot);
}
