import { isDeepStrictEqual } from "node:util";
import type { Table } from "../../../schemas/values.js";
import type { Assignment } from "../../answering/claim.js";
import type { Ask, Decision } from "../../answering/decide.js";
import { explain } from "../../answering/explain.js";
import { lastRequest } from "../../lifecycle/admin.js";
import { viewMachine } from "../../lifecycle/machine-view.js";
import type { Report } from "../../lifecycle/report.js";
import type { Workspace } from "../../services.js";
import { leaves } from "../../site/key-paths.js";
import type { Site } from "../../site/site.js";
import { readDetail } from "../../storage/machines.js";
import type { Machine } from "../../storage/tables.js";
import type { MachinePreviews, Preview, ValueChange } from "../api/shapes/machines.js";
import { describeErasure } from "./erasure.js";

/** An answer's values by their dotted paths. */
export type Values = ReadonlyMap<string, unknown>;

export function valuesOf(answer: object | null | undefined): Values {
  return new Map(leaves((answer ?? {}) as Table).map(([path, value]) => [path.join("."), value]));
}

export function changesBetween(before: Values, after: Values): ValueChange[] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((key) => !isDeepStrictEqual(before.get(key), after.get(key)))
    .map((key) => ({ key, before: before.get(key) ?? null, after: after.get(key) ?? null }));
}

/** The machine's last request, as if it came again and the machine were armed. */
export async function questionOf(
  { store, origin }: Workspace,
  machine: Machine,
  assignment?: Assignment,
): Promise<Omit<Ask, "mode">> {
  return { request: await lastRequest(store.db, machine), origin, assume: { armed: true, assignment } };
}

async function toPreview({ store }: Workspace, site: Site, machine: Machine, decision: Decision): Promise<Preview> {
  const { ok, reason, rule, profile, rules, answer, sources, plan, diagnostics } = explain(site, decision);
  const report = await readDetail<Report>(store.db, machine.id, "report");
  const holder = ok ? decision.machine : undefined;
  const isLocked = machine.state === "installed" && !machine.armed;
  return {
    ok,
    reason,
    rule,
    profile,
    fqdn: holder?.fqdn ?? null,
    address: holder?.address ?? null,
    needsArming: isLocked && decision.claim?.profile.assign.reinstall !== "always",
    rules,
    values: [...valuesOf(answer)].map(([key, value]) => ({ key, value, source: sources[key] ?? "" })),
    erasure: describeErasure(answer, plan, { hardware: decision.facts.hardware, report }),
    diagnostics,
  };
}

export async function previewMachine(
  workspace: Workspace,
  machine: Machine,
  { assignment, site = workspace.site() }: { assignment?: Assignment; site?: Site } = {},
): Promise<Preview> {
  const [decision] = await workspace.answering.preview([await questionOf(workspace, machine, assignment)], site);
  return toPreview(workspace, site, machine, decision as Decision);
}

export async function previewMachines(
  workspace: Workspace,
  machines: readonly Machine[],
): Promise<MachinePreviews["machines"]> {
  const previews: MachinePreviews["machines"] = [];
  for (const machine of machines)
    previews.push({ machine: viewMachine(machine), next: await previewMachine(workspace, machine) });
  return previews;
}
