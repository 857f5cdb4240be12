import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { OWNER_ONLY, writeAtomically } from "../../assistant/atomic-file.js";
import { print, printJson } from "../../assistant/cli/output.js";
import { failure } from "../../schemas/diagnostic.js";
import { createToken } from "../access/tokens.js";
import { describeServer } from "../prepare-line.js";
import { listSite } from "../site/files.js";
import { statePath } from "../site/layout.js";
import { NEW_FILES, NEW_FOLDERS, ROOT_PASSWORD_FILE } from "../site/scaffold.js";
import { createUser } from "../web/accounts/users.js";
import { withWorkspace } from "../workspace.js";
import { databaseOption, type SiteOptions } from "./site-options.js";

async function writeSite(folder: string): Promise<void> {
  if (existsSync(folder) && (listSite(folder).size > 0 || existsSync(statePath(folder)))) {
    const hint = "name a new folder; for this one, use `answerback token create` and `answerback user add`";
    throw failure("site-exists", "there is a site here already", hint, folder);
  }
  for (const name of NEW_FOLDERS) mkdirSync(join(folder, name), { recursive: true });
  const passwordFile = join(folder, ROOT_PASSWORD_FILE);
  mkdirSync(dirname(passwordFile), { recursive: true, mode: 0o700 });
  if (!existsSync(passwordFile))
    await writeAtomically(passwordFile, `${randomBytes(15).toString("base64url")}\n`, OWNER_ONLY);
  for (const [name, text] of Object.entries(NEW_FILES)) {
    if (!existsSync(join(folder, name))) await writeAtomically(join(folder, name), text);
  }
}

async function init(folder: string, { database, json }: SiteOptions): Promise<void> {
  await writeSite(folder);
  await withWorkspace(folder, { database }, async ({ store, origin }) => {
    const token = await createToken(store.db, { name: "installer" });
    const admin = { name: "admin", password: await createUser(store, "admin", "admin") };
    if (json)
      return printJson({
        ok: true,
        site: folder,
        url: `${origin.url}/answer`,
        fingerprint: origin.fingerprint,
        token,
        admin,
      });
    print(
      `Wrote a site to ${folder}. These secrets are shown only now:`,
      "",
      `Token        ${token}`,
      `Login        ${admin.name}`,
      `Password     ${admin.password}`,
      "",
      ...describeServer(origin, token),
      "",
      `The machines' root password is in ${join(folder, ROOT_PASSWORD_FILE)}.`,
      `Next, edit ${join(folder, "profiles/node.toml")} and run: answerback serve ${folder}`,
    );
  });
}

export function define(command: Command): void {
  command
    .argument("<site>", "the folder to make")
    .addOption(databaseOption())
    .option("--json", "print JSON")
    .action(init);
}
