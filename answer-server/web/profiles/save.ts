import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { OWNER_ONLY, writeAtomically } from "../../../assistant/atomic-file.js";
import { readLimited } from "../../../fetch-answer/files.js";
import { failure } from "../../../schemas/diagnostic.js";
import { parseToml } from "../../../schemas/toml.js";
import { machineName } from "../../answering/recognize.js";
import type { Services } from "../../services.js";
import { type Actor, audited, type Deed } from "../../storage/audit.js";
import { firstAssignedTo } from "../../storage/machine-pages.js";
import { ApiError } from "../api/errors.js";
import { changesBetween, valuesOf } from "../machines/preview.js";
import { changedMeanwhile, type Draft, type Drafts, type Edit } from "./drafts.js";
import { editableText, readOnlyCause, versionOf } from "./files.js";
import { findSecretSpans } from "./secret-spans.js";

const MAX_DETAIL_LENGTH = 1000;

/** Names the keys that changed, and none of their values. */
function deedOf({ file, bytes }: Draft, original: Uint8Array | undefined): Deed {
  if (!bytes) return { action: "profile-removed", subject: file };
  if (!original) return { action: "profile-created", subject: file };
  const changes = changesBetween(valuesOf(parseToml(original).value), valuesOf(parseToml(bytes).value));
  const keys = changes.map(({ key }) => key).join(", ");
  return { action: "profile-saved", subject: file, detail: keys.slice(0, MAX_DETAIL_LENGTH) || "comments or layout" };
}

/** Writes or removes the file, and has the server use it at once. Returns the file's path in the site. */
export async function applyEdit(services: Services, drafts: Drafts, actor: Actor, edit: Edit): Promise<string> {
  const draft = drafts.examine(edit);
  const { file, bytes, obstacles } = draft;
  const original = drafts.disk().files.get(file);
  const cause = readOnlyCause(services, file, original);
  if (cause) throw new ApiError(403, "read-only-site", `this cannot be changed here: ${cause}`);
  if (obstacles.length > 0)
    throw new ApiError(422, "invalid-site", "the site would become invalid", { diagnostics: obstacles });

  const path = join(services.folder, file);
  const deed = deedOf(draft, original);
  // Under the write lock, so that of two saves on any two servers the second sees the first.
  await audited(services.store, actor, deed).write(async (db) => {
    if (versionOf(services, existsSync(path) ? readLimited(path) : undefined) !== edit.version)
      throw changedMeanwhile(file, edit.version);
    if (bytes) {
      const isNewSecret = edit.version === null && findSecretSpans(editableText(bytes)).length > 0;
      await mkdir(dirname(path), { recursive: true });
      return writeAtomically(path, bytes, isNewSecret ? OWNER_ONLY : undefined);
    }
    const assigned = await firstAssignedTo(db, edit.name);
    if (assigned)
      throw failure("profile-in-use", `${machineName(assigned)} is assigned this profile`, "assign it another first");
    await rm(path);
  });
  await services.reloadSite();
  return file;
}
