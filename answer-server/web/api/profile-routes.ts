import Type from "typebox";
import type { Services } from "../../services.js";
import { previewMachine } from "../machines/preview.js";
import { createDrafts } from "../profiles/drafts.js";
import { findImpact } from "../profiles/impact.js";
import { applyEdit } from "../profiles/save.js";
import { listProfiles, MAX_SHOWN_FINDINGS, mergedValues, viewProfile } from "../profiles/views.js";
import { ApiError } from "./errors.js";
import { requireMachine } from "./machine-routes.js";
import type { Api } from "./scope.js";
import { DONE, Done, Name, record } from "./shapes/common.js";
import { Draft, DraftCheck, Impact, ProfileFile, ProfileList } from "./shapes/profiles.js";

const params = record({
  name: Type.String({ maxLength: 253, description: "A profile's name, `default`, or the MAC of a file in answers/." }),
});

export function profileRoutes(api: Api, services: Services): void {
  const drafts = createDrafts(services);

  api.get(
    "/profiles",
    {
      schema: {
        operationId: "listProfiles",
        summary: "List the site's answer files, and its findings",
        response: { 200: ProfileList },
      },
    },
    async () => listProfiles(services, drafts.disk().files),
  );

  api.get(
    "/profiles/:name",
    {
      schema: {
        operationId: "getProfile",
        summary: "A profile's text, with its secrets hidden",
        params,
        response: { 200: ProfileFile },
      },
    },
    async (request) => viewProfile(services, drafts.disk().files, request.params.name),
  );

  // Only for admins, although it changes nothing: a template in a draft can read the site's secrets.
  api.post(
    "/profiles/:name/check",
    {
      schema: {
        operationId: "checkProfile",
        summary: "Check an edit without saving it, and preview it on a machine",
        params,
        body: record({ ...Draft, machine: Type.Optional(Name) }),
        response: { 200: DraftCheck },
      },
    },
    async ({ params: { name }, body }) => {
      const machine = body.machine && (await requireMachine(services.store.db, body.machine));
      const draft = drafts.examine({ ...body, name });
      const { site, obstacles, diagnostics } = draft;
      return {
        ok: obstacles.length === 0,
        file: draft.file,
        diagnostics: diagnostics.slice(0, MAX_SHOWN_FINDINGS),
        values: mergedValues(draft),
        preview: machine && site ? await previewMachine(services, machine, { site }) : null,
      };
    },
  );

  api.post(
    "/profiles/:name/impact",
    {
      schema: {
        operationId: "findImpact",
        summary: "List the known machines whose answer an edit would alter",
        params,
        body: record(Draft),
        response: { 200: Impact },
      },
    },
    async ({ params: { name }, body, socket }) => {
      const { site, obstacles } = drafts.examine({ ...body, name });
      if (!site) throw new ApiError(422, "invalid-site", "the files make no site", { diagnostics: obstacles });
      return findImpact(services, site, () => !socket.destroyed);
    },
  );

  api.put(
    "/profiles/:name",
    {
      schema: {
        operationId: "saveProfile",
        summary: "Save a profile, unless its file has changed or the site would become invalid",
        params,
        body: record(Draft),
        response: { 200: ProfileFile },
      },
    },
    async ({ params: { name }, body, caller }) => {
      await applyEdit(services, drafts, caller, { ...body, name });
      return viewProfile(services, drafts.disk().files, name);
    },
  );

  api.delete(
    "/profiles/:name",
    {
      schema: {
        operationId: "removeProfile",
        summary: "Remove a profile that no file and no assignment names",
        params,
        querystring: record({ version: Name }),
        response: { 200: Done },
      },
    },
    async ({ params: { name }, query, caller }) => {
      await applyEdit(services, drafts, caller, { name, text: null, version: query.version });
      return DONE;
    },
  );
}
