import { asFailure } from "../../fetch-answer/files.js";
import { type Diagnostic, messageOf } from "../../schemas/diagnostic.js";
import { repeat } from "../repeat.js";
import type { Feature, Services } from "../services.js";
import { SETTINGS_FILE } from "../site/layout.js";
import { layerOf } from "../site/profile.js";
import type { Site } from "../site/site.js";
import { pruneMedia } from "../storage/media.js";
import { openLibrary } from "./library.js";
import { pruneLinks } from "./links.js";
import { mediaOf } from "./media.js";
import { mediaRoutes } from "./routes.js";

const PRUNE_INTERVAL_MS = 3_600_000;

/** Warnings only: a site is often checked where its ISOs are not, such as in a clone. */
function check(folder: string, site: Site): Diagnostic[] {
  const library = openLibrary(folder);
  const missing = (name: string | undefined, path: string[]): Diagnostic[] => {
    try {
      if (name !== undefined) library.choose(name);
      return [];
    } catch (thrown) {
      return asFailure(thrown).diagnostics.flatMap((found) => (found.code === "no-iso" ? { ...found, path } : []));
    }
  };
  const path = ["assign", "iso"];
  const { isos, problems } = library.scan();
  const found = [
    ...problems,
    ...isos.flatMap(({ warnings }) => warnings),
    ...missing(site.settings.media?.iso, ["media", "iso"]).map((diagnostic) => ({
      ...diagnostic,
      file: SETTINGS_FILE,
    })),
    ...[...site.profiles.values(), ...site.answers.values()].flatMap((profile) =>
      layerOf(profile, path) === profile.layer ? profile.layer.place(missing(profile.assign.iso, path)) : [],
    ),
  ];
  return found.map((diagnostic) => ({ ...diagnostic, severity: "warning" }));
}

export async function pruneStored(services: Services, now: number): Promise<void> {
  await pruneLinks(services.store.db, now);
  const present = new Set(
    mediaOf(services)
      .library.scan()
      .isos.map(({ id }) => id),
  );
  await pruneMedia(services.store.db, "tail", (name) => !present.has(name.slice(0, name.indexOf(":"))));
}

export const feature: Feature = {
  routes: mediaRoutes,
  check,
  start: async (services) =>
    repeat(
      PRUNE_INTERVAL_MS,
      () => pruneStored(services, Date.now()),
      (thrown) => services.log.error({ cause: messageOf(thrown) }, "could not remove expired links"),
    ),
};
