import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Machine, MachinePage } from "../../api/shapes/machines.js";
import type { Status } from "../../api/shapes/site.js";
import { withQuery } from "../api.js";
import { useAction, useLoad, usePaging } from "../hooks.js";
import { FirstSteps } from "../setup/first-steps.js";
import { PageHead, Pager } from "../ui/basics.js";
import { Awaited, ProblemNotice } from "../ui/notices.js";
import { ArmDialog, disarm } from "./arm-dialog.js";
import { AssignDialog } from "./assign-dialog.js";
import { type Filter, Filters, totalOf } from "./filters.js";
import { MachineTable } from "./machine-table.js";
import { canArm } from "./state.js";

function SelectionBar({ machines, onArm, onClear }: { machines: Machine[]; onArm(): void; onClear(): void }): VNode {
  const action = useAction();
  const armed = machines.filter((machine) => machine.armed);
  return (
    <div class="selection">
      <strong>{machines.length} selected</strong>
      <button
        type="button"
        class="danger"
        disabled={!machines.some(canArm)}
        title="Only installed machines need re-arming"
        onClick={onArm}
      >
        Re-arm selected…
      </button>
      {armed.length > 0 && (
        <button type="button" onClick={() => action.run(() => disarm(armed).then(onClear))}>
          Disarm {armed.length}
        </button>
      )}
      <button type="button" onClick={onClear}>
        Clear
      </button>
      <ProblemNotice problem={action.problem} />
    </div>
  );
}

export function MachinesPage({ query, status }: { query: Filter; status: Status | undefined }): VNode {
  const filter = { search: query.search, state: query.state, profile: query.profile, armed: query.armed };
  const paging = usePaging(JSON.stringify(filter));
  const loaded = useLoad<MachinePage>(withQuery("/machines", { ...filter, after: paging.after }), {
    delayMs: filter.search ? 200 : 0,
  });
  // It outlasts paging and searching, so that machines can be gathered from anywhere.
  const [selected, setSelected] = useState<ReadonlyMap<string, Machine>>(new Map());
  const [assigning, setAssigning] = useState<Machine>();
  const [arming, setArming] = useState<Machine[]>();
  const page = loaded.data;
  const selection = [...selected.values()].map(
    (machine) => page?.machines.find(({ id }) => id === machine.id) ?? machine,
  );
  const clearSelection = (): void => setSelected(new Map());

  function select(machines: readonly Machine[], isSelected: boolean): void {
    const changed = new Map(selected);
    for (const machine of machines) {
      if (isSelected) changed.set(machine.id, machine);
      else changed.delete(machine.id);
    }
    setSelected(changed);
  }

  if (status && totalOf(status) === 0 && !page?.machines.length) return <FirstSteps profiles={status.profiles} />;
  return (
    <>
      <PageHead title="Machines" />
      <Filters filter={filter} status={status} />
      {!page || (loaded.problem && loaded.problem.code !== "unreachable") ? (
        <Awaited loaded={loaded} />
      ) : (
        <div class="card flush">
          {page.machines.length > 0 ? (
            <MachineTable
              machines={page.machines}
              selected={selected}
              onSelect={select}
              onAssign={setAssigning}
              onArm={(machine) => setArming([machine])}
            />
          ) : (
            <p class="empty">
              No machine fits. <a href="#/machines">Show all</a>
            </p>
          )}
          <Pager paging={paging} next={page.next} />
        </div>
      )}
      {selection.length > 0 && (
        <SelectionBar machines={selection} onArm={() => setArming(selection)} onClear={clearSelection} />
      )}
      {assigning && (
        <AssignDialog machine={assigning} profiles={status?.profiles ?? []} onClose={() => setAssigning(undefined)} />
      )}
      {arming && (
        <ArmDialog machines={arming} onArmed={() => select(arming, false)} onClose={() => setArming(undefined)} />
      )}
    </>
  );
}
