import { existsSync, readFileSync, renameSync } from "node:fs";
import type { Command } from "commander";
import { OWNER_ONLY, writeAtomically } from "../../assistant/atomic-file.js";
import { print, printJson } from "../../assistant/cli/output.js";
import { statePath, TLS_FILE } from "../site/layout.js";
import { restoreBackup } from "../storage/backup.js";
import { type SiteOptions, siteOptions } from "./site-options.js";
import { withState } from "./state-options.js";

/** Another certificate is set aside, not lost: ISOs may pin it. Returns its new path. */
async function restoreCertificate(path: string, pem: string): Promise<string | undefined> {
  const aside = existsSync(path) && readFileSync(path, "utf8") !== pem ? `${path}.${Date.now()}.old` : undefined;
  if (aside) renameSync(path, aside);
  await writeAtomically(path, pem, OWNER_ONLY);
  return aside;
}

function restore(file: string, options: SiteOptions & { force?: boolean }): Promise<void> {
  return withState(options, "create", async (store, folder) => {
    const { total: rows, certificate } = await restoreBackup(store, file, options.force ?? false);
    const oldCertificate = certificate && (await restoreCertificate(statePath(folder, TLS_FILE), certificate));
    if (options.json) printJson({ ok: true, rows, oldCertificate: oldCertificate ?? null });
    else
      print(
        `Restored ${rows} rows from ${file}.`,
        ...(oldCertificate ? [`The site's other certificate is now ${oldCertificate}.`] : []),
      );
  });
}

export function define(command: Command): void {
  siteOptions(command)
    .argument("<file>", "a file from `answerback backup`; stop the servers first")
    .option("--force", "replace a database that has machines")
    .action(restore);
}
