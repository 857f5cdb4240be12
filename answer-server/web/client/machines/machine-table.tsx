import type { VNode } from "preact";
import type { Machine } from "../../api/shapes/machines.js";
import { url, useIsAdmin } from "../api.js";
import { Elapsed } from "../ui/basics.js";
import { Prose } from "../ui/notices.js";
import { nameOf } from "../words.js";
import { canArm, StateBadge } from "./state.js";

interface Props {
  machines: readonly Machine[];
  selected: ReadonlyMap<string, Machine>;
  onSelect(machines: readonly Machine[], isSelected: boolean): void;
  onAssign(machine: Machine): void;
  onArm(machine: Machine): void;
}

/** That nothing claims a pending machine goes without saying. */
function troubleOf({ state, reason, assignedProfile }: Machine): string | null {
  if (state !== "pending") return reason;
  if (!reason?.includes("listed as pending")) return reason;
  return assignedProfile ? "assigned; waiting for it to ask again" : null;
}

function Row({ machine, selected, onSelect, onAssign, onArm }: Props & { machine: Machine }): VNode {
  const isAdmin = useIsAdmin();
  const { id, state, fqdn, address, source, model, serial, profile, changedAt } = machine;
  const name = nameOf(machine);
  const trouble = troubleOf(machine);
  return (
    <tr class={selected.has(id) ? "selected" : undefined}>
      {isAdmin && (
        <td class="pick">
          <input
            type="checkbox"
            aria-label={`Select ${name}`}
            checked={selected.has(id)}
            onChange={({ currentTarget }) => onSelect([machine], currentTarget.checked)}
          />
        </td>
      )}
      <td class="status">
        <StateBadge machine={machine} />
      </td>
      <td class="name">
        <a href={url`#/machines/${id}`}>{fqdn ?? machine.mac ?? machine.macs[0] ?? name}</a>
        {trouble && (
          <div class="trouble" title={trouble}>
            <Prose text={trouble} />
          </div>
        )}
      </td>
      <td class="fact mono">
        {address ??
          (source && (
            <span class="muted" title="The address that it asked from">
              {source}
            </span>
          ))}
      </td>
      <td class="fact">{model}</td>
      <td class="fact mono">{serial}</td>
      <td class="fact">{profile}</td>
      <td class="elapsed">
        <Elapsed since={changedAt} />
      </td>
      {isAdmin && (
        <td class="act">
          {state === "pending" && (
            <button
              type="button"
              class={profile ? "small" : "small primary"}
              aria-label={`Assign ${name}`}
              onClick={() => onAssign(machine)}
            >
              Assign…
            </button>
          )}
          {canArm(machine) && (
            <button type="button" class="small" aria-label={`Re-arm ${name}`} onClick={() => onArm(machine)}>
              Re-arm…
            </button>
          )}
        </td>
      )}
    </tr>
  );
}

export function MachineTable(props: Props): VNode {
  const { machines, selected, onSelect } = props;
  const isAdmin = useIsAdmin();
  const chosen = machines.filter(({ id }) => selected.has(id)).length;
  return (
    <table class="machines">
      <thead>
        <tr>
          {isAdmin && (
            <th class="pick">
              <input
                type="checkbox"
                aria-label="Select all on this page"
                checked={chosen === machines.length}
                indeterminate={chosen > 0 && chosen < machines.length}
                onChange={({ currentTarget }) => onSelect(machines, currentTarget.checked)}
              />
            </th>
          )}
          {["State", "Name", "Address", "Model", "Serial", "Profile"].map((name) => (
            <th key={name}>{name}</th>
          ))}
          <th class="elapsed" title="Since its state last changed">
            Elapsed
          </th>
          {isAdmin && (
            <th>
              <span class="unseen">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>
        {machines.map((machine) => (
          <Row key={machine.id} {...props} machine={machine} />
        ))}
      </tbody>
    </table>
  );
}
