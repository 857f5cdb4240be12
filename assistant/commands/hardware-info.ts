import type { Command } from "commander";
import { hardwareOption, loadHardware } from "../answers/hardware-input.js";
import { printJson } from "../cli/output.js";

export function define(command: Command): void {
  command
    .addOption(hardwareOption())
    .option("--json", "print errors as JSON too")
    .action(async ({ hardware }: { hardware?: string }) => printJson(await loadHardware(hardware)));
}
