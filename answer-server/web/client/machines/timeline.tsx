import type { VNode } from "preact";
import type { TimelineEntry } from "../../api/shapes/machines.js";
import { Moment, type Tone } from "../ui/basics.js";
import { Prose } from "../ui/notices.js";
import { capital } from "../words.js";

const KINDS: Record<string, [label: string, tone: Tone]> = {
  request: ["Asked", "neutral"],
  "machine-pending": ["Listed as pending", "warn"],
  "machine-assigned": ["Assignment changed", "info"],
  "answer-served": ["Got its answer", "info"],
  "answer-refused": ["Refused", "warn"],
  "install-finished": ["Installed", "good"],
  "install-stalled": ["Stalled", "warn"],
  "install-failed": ["Failed", "bad"],
  "host-up": ["Answers on SSH", "good"],
  "machine-armed": ["Re-armed", "armed"],
  "machine-disarmed": ["Disarmed", "neutral"],
};

export function Timeline({ entries }: { entries: readonly TimelineEntry[] }): VNode {
  if (entries.length === 0) return <p class="muted">Nothing is recorded for this machine.</p>;
  return (
    <ol class="timeline">
      {entries.map(({ at, type, detail, times }, index) => {
        const [label, tone] = KINDS[type] ?? [capital(type.replaceAll("-", " ")), "neutral"];
        return (
          <li key={index} class={tone}>
            <strong>{times > 1 ? `${label} ${times} times` : label}</strong>
            <Moment at={at} />
            {detail && (
              <p>
                <Prose text={detail} />
              </p>
            )}
          </li>
        );
      })}
    </ol>
  );
}
