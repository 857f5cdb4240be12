// Whose answer an edit would alter: each known machine's last request is put to both sites.
import { setImmediate as letOthersRun } from "node:timers/promises";
import type { Decision } from "../../answering/decide.js";
import { viewMachine } from "../../lifecycle/machine-view.js";
import type { Workspace } from "../../services.js";
import type { Site } from "../../site/site.js";
import { pageOfMachines } from "../../storage/machine-pages.js";
import { countMachines } from "../../storage/machines.js";
import type { Machine } from "../../storage/tables.js";
import type { Impact } from "../api/shapes/profiles.js";
import { changesBetween, questionOf, type Values, valuesOf } from "../machines/preview.js";

/** Small, as installers wait for the event loop meanwhile. */
const BATCH = 50;
const MAX_EXAMINED = 10_000;
const MAX_LISTED = 200;

/** With `reinstall`, which is no part of an answer but decides whether an installed machine gets one. */
function outcomeOf({ claim, served }: Decision, answer: object | undefined): Values {
  return valuesOf(served && { ...answer, assign: { reinstall: claim?.profile.assign.reinstall ?? "when-armed" } });
}

/** Secrets are compared as they are. */
function changedKeys(before: Decision, after: Decision): string[] {
  const changes = changesBetween(outcomeOf(before, before.served?.answer), outcomeOf(after, after.served?.answer));
  return changes.map(({ key }) => key);
}

function describe(machine: Machine, keys: string[], before: Decision, after: Decision): Impact["machines"][number] {
  const [old, fresh] = [before, after].map((decision) => outcomeOf(decision, decision.served?.rendered.redacted()));
  const changes = keys.map((key) => ({ key, before: old?.get(key) ?? null, after: fresh?.get(key) ?? null }));
  return {
    machine: viewMachine(machine),
    refusal: after.refusal?.message ?? null,
    changes: after.served ? changes : [],
  };
}

/** Stops early once nobody waits for the result. */
export async function findImpact(workspace: Workspace, edited: Site, isWanted: () => boolean): Promise<Impact> {
  const { store, answering } = workspace;
  const present = workspace.site();
  const impact: Impact = { examined: 0, total: await countMachines(store.db), changed: 0, refused: 0, machines: [] };
  let machines: Machine[] = [];
  do {
    machines = await pageOfMachines(store.db, {}, BATCH, machines.at(-1));
    const questions = await Promise.all(machines.map((machine) => questionOf(workspace, machine)));
    const [before, after] = [await answering.preview(questions, present), await answering.preview(questions, edited)];
    for (const [index, machine] of machines.entries()) {
      const [old, fresh] = [before[index], after[index]] as [Decision, Decision];
      const keys = changedKeys(old, fresh);
      if (keys.length === 0) continue;
      impact.changed++;
      if (fresh.refusal) impact.refused++;
      if (impact.machines.length < MAX_LISTED) impact.machines.push(describe(machine, keys, old, fresh));
    }
    impact.examined += machines.length;
    await letOthersRun();
  } while (machines.length === BATCH && impact.examined < MAX_EXAMINED && isWanted());
  return impact;
}
