import Type from "typebox";
import { failure } from "../../../schemas/diagnostic.js";
import { parseMac } from "../../../schemas/mac.js";
import { quote } from "../../../schemas/suggest.js";
import { assignMachine, assignmentDeed, deedOn, findMachine, forgetMachines, setArmed } from "../../lifecycle/admin.js";
import { viewMachine } from "../../lifecycle/machine-view.js";
import type { Services } from "../../services.js";
import { audited } from "../../storage/audit.js";
import { type PagePosition, pageOfMachines } from "../../storage/machine-pages.js";
import { readMachine, readMachinesBy } from "../../storage/machines.js";
import type { Db } from "../../storage/store.js";
import type { Machine as StoredMachine } from "../../storage/tables.js";
import { describeMachine } from "../machines/detail.js";
import { previewMachine, previewMachines } from "../machines/preview.js";
import type { Api } from "./scope.js";
import { DEFAULT_PAGE_SIZE, DONE, Done, Name, PageQuery, record } from "./shapes/common.js";
import { Machine, MachineDetail, MachinePage, MachinePreviews, Preview, State } from "./shapes/machines.js";

const MAX_SEARCH_WORDS = 8;

const MachineParams = record({
  machine: Type.String({ maxLength: 253, description: "Its id, name, address, MAC, serial or UUID." }),
});
const Assignment = record({ profile: Type.Optional(Name), fqdn: Type.Optional(Name) });
const Ids = record({ ids: Type.Array(Name, { minItems: 1, maxItems: 500 }) });

/** By id first, which needs no search. */
export async function requireMachine(db: Db, text: string): Promise<StoredMachine> {
  return (await readMachine(db, text)) ?? findMachine(db, text);
}

async function requireMachines(db: Db, ids: readonly string[]): Promise<StoredMachine[]> {
  const found = new Map((await readMachinesBy(db, "id", ids)).map((machine) => [machine.id, machine]));
  return [...new Set(ids)].map((id) => {
    const machine = found.get(id);
    if (machine) return machine;
    throw failure("unknown-machine", `there is no machine ${quote(id)}`, "it may have been forgotten: reload the list");
  });
}

/** A MAC, or a part of one, is also looked for as it is stored. */
function searchWords(search: string): string[][] {
  const words = search.split(/\s+/).filter(Boolean).slice(0, MAX_SEARCH_WORDS);
  const asMac = (word: string): string =>
    parseMac(word) ?? (/^[0-9a-f]{2}(-[0-9a-f]{2})+$/i.test(word) ? word.replaceAll("-", ":") : word);
  return words.map((word) => [...new Set([word, asMac(word)])]);
}

function positionOf(after: string): PagePosition {
  const [time, id = ""] = after.split(".");
  return { changed_at: Number(time), id };
}

function readingRoutes(api: Api, services: Services): void {
  const { db } = services.store;
  api.get(
    "/machines",
    {
      schema: {
        operationId: "listMachines",
        summary: "List machines, those whose state changed last first",
        querystring: record({
          search: Type.Optional(Type.String({ maxLength: 256, description: "Words that must all occur." })),
          state: Type.Optional(State),
          armed: Type.Optional(Type.Boolean()),
          profile: Type.Optional(Name),
          ...PageQuery,
        }),
        response: { 200: MachinePage },
      },
    },
    async ({ query: { search = "", limit = DEFAULT_PAGE_SIZE, after, ...filter } }) => {
      const position = after ? positionOf(after) : undefined;
      const rows = await pageOfMachines(db, { ...filter, words: searchWords(search) }, limit + 1, position);
      const last = rows.length > limit ? rows[limit - 1] : undefined;
      return { machines: rows.slice(0, limit).map(viewMachine), next: last ? `${last.changed_at}.${last.id}` : null };
    },
  );

  api.get(
    "/machines/:machine",
    {
      schema: {
        operationId: "getMachine",
        summary: "One machine, with its timeline, answer, disks, NICs and host keys",
        params: MachineParams,
        response: { 200: MachineDetail },
      },
    },
    async ({ params }) => describeMachine(services, await requireMachine(db, params.machine)),
  );

  api.get(
    "/machines/:machine/preview",
    {
      schema: {
        operationId: "previewAssignment",
        summary: "What the machine would get with this assignment",
        params: MachineParams,
        querystring: Assignment,
        response: { 200: Preview },
      },
    },
    async ({ params, query: { profile = null, fqdn = null } }) =>
      previewMachine(services, await requireMachine(db, params.machine), {
        assignment: { assigned_profile: profile, assigned_fqdn: fqdn },
      }),
  );

  api.post(
    "/machines/preview",
    {
      config: { access: "read-only" },
      schema: {
        operationId: "previewMachines",
        summary: "What these machines would get once armed, and what that would erase",
        body: Ids,
        response: { 200: MachinePreviews },
      },
    },
    async ({ body }) => ({ machines: await previewMachines(services, await requireMachines(db, body.ids)) }),
  );
}

function changingRoutes(api: Api, services: Services): void {
  const { store } = services;
  api.put(
    "/machines/:machine/assignment",
    {
      schema: {
        operationId: "assignMachine",
        summary: "Give a machine a profile, a name or both; neither takes the assignment back",
        params: MachineParams,
        body: Assignment,
        response: { 200: Machine },
      },
    },
    async ({ params, body, caller }) => {
      const machine = await requireMachine(store.db, params.machine);
      const deed = assignmentDeed(machine, body);
      return viewMachine(await assignMachine({ ...services, store: audited(store, caller, deed) }, machine, body));
    },
  );

  const arming = [
    ["arm", true, "Let installed machines be erased and installed once more"],
    ["disarm", false, "Take the arming of machines back"],
  ] as const;
  for (const [verb, armed, summary] of arming) {
    const response = { 200: record({ machines: Type.Array(Machine) }) };
    api.post(
      `/machines/${verb}`,
      { schema: { operationId: `${verb}Machines`, summary, body: Ids, response } },
      async ({ body, caller }) => {
        const machines = await requireMachines(store.db, body.ids);
        const deeds = machines.map((machine) => deedOn(machine, `machine-${verb}ed`));
        const ids = machines.map(({ id }) => id);
        return { machines: (await setArmed(audited(store, caller, ...deeds), ids, armed)).map(viewMachine) };
      },
    );
  }

  api.delete(
    "/machines/:machine",
    {
      schema: {
        operationId: "forgetMachine",
        summary: "Drop a machine and free its name and address; if it asks again, it counts as new",
        params: MachineParams,
        response: { 200: Done },
      },
    },
    async ({ params, caller }) => {
      const machine = await requireMachine(store.db, params.machine);
      await forgetMachines(audited(store, caller, deedOn(machine, "machine-forgotten")), [machine.id]);
      return DONE;
    },
  );
}

export function machineRoutes(api: Api, services: Services): void {
  readingRoutes(api, services);
  changingRoutes(api, services);
}
