import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { listOf } from "../../../../schemas/suggest.js";
import type { Machine, Preview } from "../../api/shapes/machines.js";
import { call, url, withQuery } from "../api.js";
import { useLoad } from "../hooks.js";
import { Dialog } from "../ui/dialog.js";
import { SelectField, TextField } from "../ui/fields.js";
import { Awaited, toast } from "../ui/notices.js";
import { nameOf } from "../words.js";
import { Outcome } from "./answer.js";

interface Props {
  machine: Machine;
  profiles: readonly string[];
  onClose(): void;
}

function Consequence({ preview: { needsArming, erasure } }: { preview: Preview }): VNode {
  if (needsArming) return <>It is installed, so nothing happens until it is re-armed.</>;
  const erased = erasure.disks.filter(({ fate }) => fate === "erased").map(({ name }) => name);
  return (
    <span class="loss">Erases {listOf(erased) || erasure.selection} when it next asks, which may be at once.</span>
  );
}

export function AssignDialog({ machine, profiles, onClose }: Props): VNode {
  const [profile, setProfile] = useState(machine.assignedProfile ?? "");
  const [name, setName] = useState(machine.assignedFqdn ?? "");
  const assignment = { profile: profile || undefined, fqdn: name.trim() || undefined };
  const isEmpty = !assignment.profile && !assignment.fqdn;
  const isClearing = isEmpty && Boolean(machine.assignedProfile || machine.assignedFqdn);
  const path = withQuery(url`/machines/${machine.id}/preview`, assignment);
  const loaded = useLoad<Preview>(path, { delayMs: 200 });
  const preview = loaded.problem ? undefined : loaded.data;

  async function run(): Promise<void> {
    const assigned = await call<Machine>("PUT", url`/machines/${machine.id}/assignment`, assignment);
    toast(`${nameOf(assigned)} ${isClearing ? "has no assignment now" : "is assigned"}.`);
    onClose();
  }

  // The button waits for the preview, so that nobody confirms disks that belong to another choice.
  const disabled = !loaded.isCurrent || (isEmpty && !isClearing);
  return (
    <Dialog
      title={`Assign ${nameOf(machine)}`}
      wide
      onClose={onClose}
      consequence={!disabled && preview?.ok && <Consequence preview={preview} />}
      submit={{ label: isClearing ? "Clear assignment" : "Assign", run, disabled }}
    >
      <p class="muted">
        {[machine.model, machine.mac ?? machine.macs[0], machine.source && `asked from ${machine.source}`]
          .filter(Boolean)
          .join(" · ")}
      </p>
      <div class="fields">
        <SelectField label="Profile" choices={[["", "None"], ...profiles]} value={profile} onChange={setProfile} />
        <TextField
          label="Name"
          placeholder="pve1.example.com"
          help="Left empty, the profile names it."
          value={name}
          onChange={setName}
        />
      </div>
      {isEmpty && !isClearing ? (
        <p class="muted">Choose a profile to see what it would do to this machine.</p>
      ) : (
        <div class="stack" aria-busy={!loaded.isCurrent}>
          {preview ? <Outcome preview={preview} /> : <Awaited loaded={loaded} />}
        </div>
      )}
    </Dialog>
  );
}
