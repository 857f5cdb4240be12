import { existsSync, readFileSync } from "node:fs";
import type { Command } from "commander";
import { print, printJson } from "../../assistant/cli/output.js";
import { statePath, TLS_FILE } from "../site/layout.js";
import { writeBackup } from "../storage/backup.js";
import { type SiteOptions, siteOptions } from "./site-options.js";
import { withState } from "./state-options.js";

function backUp(file: string, options: SiteOptions): Promise<void> {
  return withState(options, "existing", async (store, folder) => {
    const tls = statePath(folder, TLS_FILE);
    const rows = await writeBackup(store, file, existsSync(tls) ? readFileSync(tls, "utf8") : undefined);
    if (options.json) printJson({ ok: true, file, rows });
    else print(`Saved ${rows} rows to ${file}. It holds the site's keys: keep it secret.`);
  });
}

export function define(command: Command): void {
  siteOptions(command).argument("<file>", "where to write the backup; the server may be running").action(backUp);
}
