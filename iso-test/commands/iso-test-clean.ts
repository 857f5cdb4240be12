import { rmSync } from "node:fs";
import type { Command } from "commander";
import { print, printJson } from "../../assistant/cli/output.js";
import { removeLeftRuns } from "../hosts/runs.js";
import { cachePath } from "../places.js";

function clean({ cache, json }: { cache?: boolean; json?: boolean }): void {
  const removed = removeLeftRuns();
  for (const folder of cache ? [cachePath("hosts"), cachePath("stand-in")] : []) {
    rmSync(folder, { recursive: true, force: true });
    removed.push(folder);
  }
  if (json) printJson({ ok: true, removed });
  else print(...(removed.length > 0 ? removed.map((folder) => `Removed ${folder}`) : ["No run has left anything."]));
}

export function defineClean(command: Command): void {
  command
    .option("--cache", "also remove the installed hosts and the stand-in's parts")
    .option("--json", "print the result as JSON")
    .action(clean);
}
