import type { VNode } from "preact";
import type { Machine } from "../../api/shapes/machines.js";
import { Badge, type Tone } from "../ui/basics.js";
import { capital } from "../words.js";

export const STATES: Record<Machine["state"], { tone: Tone; meaning: string }> = {
  pending: { tone: "warn", meaning: "It has asked, and has had no answer yet." },
  installing: { tone: "info", meaning: "It has its answer, and reports when it has finished." },
  answered: { tone: "neutral", meaning: "It has its answer, and does not report back. It may well be installed." },
  installed: { tone: "good", meaning: "It has reported that it is installed." },
  stalled: { tone: "warn", meaning: "It has its answer, and its report is overdue." },
  failed: { tone: "bad", meaning: "Its installation failed." },
};

export function canArm({ state, armed }: Machine): boolean {
  return state === "installed" && !armed;
}

export function StateBadge({ machine: { state, armed } }: { machine: Machine }): VNode {
  return (
    <span class={`state ${state}`} title={STATES[state].meaning}>
      <Badge tone={STATES[state].tone}>{capital(state)}</Badge>
      {armed && <Badge tone="armed">Armed</Badge>}
    </span>
  );
}
