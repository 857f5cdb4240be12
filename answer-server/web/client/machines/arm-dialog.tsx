import type { VNode } from "preact";
import type { Machine, MachinePreviews, Preview } from "../../api/shapes/machines.js";
import { call } from "../api.js";
import { useLoad } from "../hooks.js";
import { Dialog } from "../ui/dialog.js";
import { Awaited, Findings, Notice, Prose, toast } from "../ui/notices.js";
import { nameOf, plural } from "../words.js";
import { Outcome } from "./answer.js";
import { describeLoss } from "./disks.js";
import { canArm } from "./state.js";

function subjectOf(machines: readonly Machine[]): string {
  const [first] = machines;
  return first && machines.length === 1 ? nameOf(first) : plural(machines.length, "machine");
}

export async function disarm(machines: readonly Machine[]): Promise<void> {
  await call("POST", "/machines/disarm", { ids: machines.map(({ id }) => id) });
  toast(`Disarmed ${subjectOf(machines)}.`);
}

function Loss({ machine, next }: { machine: Machine; next: Preview }): VNode {
  return (
    <li>
      <strong>{nameOf(machine)}</strong>{" "}
      <span class="muted">{[machine.serial, next.profile].filter(Boolean).join(" · ")}</span>
      {next.ok ? (
        <div>
          <span class="loss">Erases {describeLoss(next.erasure)}</span>
          {next.erasure.basis === "report" && (
            <span class="muted"> if the installer names its disks as the installed system did</span>
          )}
        </div>
      ) : (
        <div class="muted">
          Its disks cannot be named, as it would be refused now: <Prose text={next.reason ?? ""} />
        </div>
      )}
      <Findings diagnostics={next.erasure.diagnostics} />
    </li>
  );
}

export function ArmDialog(props: { machines: readonly Machine[]; onClose(): void; onArmed?(): void }): VNode {
  const machines = props.machines.filter(canArm);
  const body = { ids: machines.map(({ id }) => id) };
  const loaded = useLoad<MachinePreviews>("/machines/preview", { body });
  const previews = loaded.data?.machines ?? [];
  const [only] = previews.length === 1 ? previews : [];
  const passedOver = props.machines.length - machines.length;

  async function run(): Promise<void> {
    await call("POST", "/machines/arm", body);
    toast(`Re-armed ${subjectOf(machines)}.`);
    props.onArmed?.();
    props.onClose();
  }

  const label = machines.length === 1 ? "Re-arm" : `Re-arm ${subjectOf(machines)}`;
  return (
    <Dialog
      title={`Re-arm ${subjectOf(machines)}?`}
      wide
      onClose={props.onClose}
      submit={{ label, run, danger: true, disabled: !loaded.data || !loaded.isCurrent }}
    >
      <Notice tone="bad">
        The next time {machines.length === 1 ? "this machine" : "one of them"} boots the installer, it is installed
        anew, and <strong>all data on the disks named below is lost</strong>.
      </Notice>
      {(!loaded.data || loaded.problem) && <Awaited loaded={loaded} />}
      {only ? (
        <Outcome preview={only.next} />
      ) : (
        <ul class="plain-list">
          {previews.map((entry) => (
            <Loss key={entry.machine.id} {...entry} />
          ))}
        </ul>
      )}
      {passedOver > 0 && (
        <p class="muted">Left out, as not installed or armed already: {plural(passedOver, "machine")}.</p>
      )}
    </Dialog>
  );
}
