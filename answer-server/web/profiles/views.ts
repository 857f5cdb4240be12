import type { Diagnostic } from "../../../schemas/diagnostic.js";
import { REDACTED } from "../../../schemas/redact.js";
import { listOf, quote } from "../../../schemas/suggest.js";
import type { Services } from "../../services.js";
import type { SiteFiles } from "../../site/files.js";
import { leaves } from "../../site/key-paths.js";
import { parseLayer } from "../../site/layer.js";
import { layerOf } from "../../site/profile.js";
import { countByProfile } from "../../storage/machine-pages.js";
import { ApiError } from "../api/errors.js";
import type { AnswerValue } from "../api/shapes/machines.js";
import type { ProfileFile, ProfileList } from "../api/shapes/profiles.js";
import type { Draft } from "./drafts.js";
import { editableText, filesByName, readOnlyCause, versionOf } from "./files.js";
import { hideSecrets } from "./hidden.js";
import { isSecret } from "./secret-spans.js";

export const MAX_SHOWN_FINDINGS = 100;

export async function listProfiles(services: Services, files: SiteFiles): Promise<ProfileList> {
  const counts = await countByProfile(services.store.db);
  const diagnostics = services.siteDiagnostics();
  const severities = new Map<string | undefined, Record<Diagnostic["severity"], number>>();
  for (const { file, severity } of diagnostics) {
    const found = severities.get(file) ?? { error: 0, warning: 0 };
    severities.set(file, { ...found, [severity]: found[severity] + 1 });
  }
  const profiles = [...filesByName(services, files)].map(([name, file]) => {
    const layer = parseLayer(file, files.get(file) as Uint8Array);
    return {
      name,
      file,
      extends: [...layer.extends],
      match: layer.match.map(({ key, patterns }) =>
        isSecret(["match", key], patterns) ? `${key} = ${REDACTED}` : `${key} = ${listOf([...patterns], "or")}`,
      ),
      machines: counts.get(name) ?? 0,
      errors: severities.get(file)?.error ?? 0,
      warnings: severities.get(file)?.warning ?? 0,
    };
  });
  const readOnly = readOnlyCause(services, "profiles/.new");
  return { readOnly, profiles, diagnostics: diagnostics.slice(0, MAX_SHOWN_FINDINGS) };
}

export function viewProfile(services: Services, files: SiteFiles, name: string): ProfileFile {
  const file = filesByName(services, files).get(name);
  if (!file) throw new ApiError(404, "unknown-profile", `there is no profile ${quote(name)}`);
  const bytes = files.get(file);
  const { text } = hideSecrets(editableText(bytes));
  return {
    name,
    file,
    text,
    version: versionOf(services, bytes) ?? "",
    readOnly: readOnlyCause(services, file, bytes),
  };
}

/** The draft's values together with those that it inherits. Templates are not filled in. */
export function mergedValues({ site, file }: Draft): AnswerValue[] | null {
  const all = site && [...site.profiles.values(), ...site.answers.values(), site.fallback];
  const profile = all?.find((other) => other?.layer.file === file);
  if (!profile) return null;
  const merged = { ...profile.answer, assign: profile.assign, select: { disks: profile.disks ?? {} } };
  return leaves(merged).map(([path, value]) => ({
    key: path.join("."),
    value: isSecret(path, value) ? REDACTED : value,
    source: layerOf(profile, path)?.file ?? "",
  }));
}
