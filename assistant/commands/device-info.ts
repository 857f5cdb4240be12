import { type Command, Option } from "commander";
import { toDeviceInfo } from "../../schemas/hardware-sources.js";
import { hardwareOption, loadDevices } from "../answers/hardware-input.js";
import { printJson } from "../cli/output.js";

export function define(command: Command): void {
  command
    .addOption(
      new Option("-t, --type <type>", "which devices to list").choices(["all", "network", "disk"]).default("all"),
    )
    .addOption(hardwareOption())
    .option("--json", "print errors as JSON too")
    .action(async ({ type, hardware }: { type: "all" | "network" | "disk"; hardware?: string }) => {
      const { disks, nics } = toDeviceInfo(await loadDevices(hardware, type));
      printJson({ disks: type === "network" ? null : disks, nics: type === "disk" ? null : nics });
    });
}
