import { Argument, type Command } from "commander";
import { printJson } from "../../assistant/cli/output.js";
import { INVENTORY_FORMATS } from "../lifecycle/inventory.js";
import { viewMachine } from "../lifecycle/machine-view.js";
import type { Report } from "../lifecycle/report.js";
import { listDetails, listMachines } from "../storage/machines.js";
import { type SiteOptions, siteOptions, withSite } from "./site-options.js";

function exportInventory(format: keyof typeof INVENTORY_FORMATS, options: SiteOptions): Promise<void> {
  return withSite({ ...options, readOnly: true }, async ({ store: { db } }) => {
    const reports = format === "known-hosts" ? await listDetails<Report>(db, "report") : new Map();
    const text = INVENTORY_FORMATS[format]((await listMachines(db)).map(viewMachine), reports);
    if (options.json) printJson({ format, text });
    else process.stdout.write(text);
  });
}

export function define(command: Command): void {
  siteOptions(command)
    .addArgument(new Argument("<format>", "what to print").choices(Object.keys(INVENTORY_FORMATS)))
    .action(exportInventory);
}
