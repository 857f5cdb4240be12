import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Machine } from "../../api/shapes/machines.js";
import { call, url } from "../api.js";
import { useAction } from "../hooks.js";
import { Dialog } from "../ui/dialog.js";
import { Notice, ProblemNotice, toast } from "../ui/notices.js";
import { nameOf } from "../words.js";
import { ArmDialog, disarm } from "./arm-dialog.js";
import { AssignDialog } from "./assign-dialog.js";
import { canArm } from "./state.js";

function ForgetDialog({ machine, onClose }: { machine: Machine; onClose(): void }): VNode {
  async function run(): Promise<void> {
    await call("DELETE", url`/machines/${machine.id}`);
    toast(`${nameOf(machine)} is forgotten.`);
    location.hash = "#/machines";
  }
  return (
    <Dialog title={`Forget ${nameOf(machine)}?`} onClose={onClose} submit={{ label: "Forget", run, danger: true }}>
      <p>Its name, number and address become free for other machines.</p>
      <Notice tone="bad">
        If it boots the installer again it counts as new. A profile that claims it then{" "}
        <strong>erases it without a re-arm</strong>.
      </Notice>
    </Dialog>
  );
}

export function MachineActions({ machine, profiles }: { machine: Machine; profiles: readonly string[] }): VNode {
  const [dialog, setDialog] = useState<"assign" | "arm" | "forget">();
  const action = useAction();
  const close = (): void => setDialog(undefined);
  return (
    <>
      <button
        type="button"
        class={machine.state === "pending" ? "primary" : undefined}
        onClick={() => setDialog("assign")}
      >
        Assign…
      </button>
      {canArm(machine) && (
        <button type="button" onClick={() => setDialog("arm")}>
          Re-arm…
        </button>
      )}
      {machine.armed && (
        <button type="button" onClick={() => action.run(() => disarm([machine]))}>
          Disarm
        </button>
      )}
      <button type="button" onClick={() => setDialog("forget")}>
        Forget…
      </button>
      <ProblemNotice problem={action.problem} />
      {dialog === "assign" && <AssignDialog machine={machine} profiles={profiles} onClose={close} />}
      {dialog === "arm" && <ArmDialog machines={[machine]} onClose={close} />}
      {dialog === "forget" && <ForgetDialog machine={machine} onClose={close} />}
    </>
  );
}
