import type { VNode } from "preact";
import { formatSize } from "../../../../schemas/size.js";
import { listOf } from "../../../../schemas/suggest.js";
import type { Disk, Erasure } from "../../api/shapes/machines.js";
import { Badge, type Tone } from "../ui/basics.js";
import { Findings, Prose } from "../ui/notices.js";
import { plural } from "../words.js";

const FATES: Record<Disk["fate"], { tone: Tone; coming: string; past: string }> = {
  erased: { tone: "bad", coming: "Will be erased", past: "Erased" },
  kept: { tone: "neutral", coming: "Kept", past: "Kept" },
  unknown: { tone: "warn", coming: "Not known", past: "Not known" },
};

const BASES: Record<Erasure["basis"], string> = {
  agent: "These disks are as the agent saw them in the installer.",
  report: "These disks are as the last installation reported them. The installer may name them otherwise.",
  none: "The stock installer does not tell its disks. To see them beforehand, boot an ISO from `prepare-iso --agent`.",
};

/** What an answer erases, in one phrase. */
export function describeLoss({ disks, selection }: Erasure): string {
  const erased = disks.filter(({ fate }) => fate === "erased");
  if (erased.length === 0) return selection ?? "";
  return listOf(
    erased.map(({ name, size, model, serial }) => {
      const known = [size && formatSize(size), model, serial].filter(Boolean).join(", ");
      return known ? `${name} (${known})` : name;
    }),
  );
}

interface RowProps {
  disk: Disk;
  largest: number;
  tense: "coming" | "past";
  /** Whether the disk is described as it was after the installation. */
  isAfterwards: boolean;
}

function DiskRow({ disk, largest, tense, isAfterwards }: RowProps): VNode {
  const { name, size, model, serial, kind, fate, existingData, partitions } = disk;
  const share = (part: number | null, whole: number | null): string => `${(100 * (part ?? 0)) / (whole || 1)}%`;
  return (
    <li class={`disk ${fate}`}>
      <strong class="mono name">{name}</strong>
      <span class="size">{size === null ? "size unknown" : formatSize(size)}</span>
      <div class="track" aria-hidden="true">
        <div class="bar" style={{ width: share(size, largest) }}>
          {partitions.map((partition) => (
            <span
              key={partition.name}
              title={`${partition.name} ${partition.content ?? ""}`}
              style={{ width: share(partition.size, size) }}
            />
          ))}
        </div>
      </div>
      <Badge tone={FATES[fate].tone}>{FATES[fate][tense]}</Badge>
      <div class="about">
        {[model, serial, kind?.toUpperCase()].filter(Boolean).join(" · ")}
        {existingData.length > 0 && (
          <div class={fate === "kept" || tense === "past" ? undefined : "loss"}>
            {fate === "erased" && tense === "past" && !isAfterwards ? "Held" : "Holds"} {existingData.join(", ")}
          </div>
        )}
      </div>
    </li>
  );
}

/** The bars are to scale: the largest disk takes the whole width. */
export function DiskPicture({ erasure, isPast = false }: { erasure: Erasure; isPast?: boolean }): VNode {
  const { basis, disks, selection, filesystem, usableSize, diagnostics } = erasure;
  const largest = Math.max(...disks.map(({ size }) => size ?? 0));
  const erased = disks.filter(({ fate }) => fate === "erased").length;
  const verb = isPast ? "Erased" : "Erases";
  return (
    <div class="stack disk-picture">
      {selection && (
        <p>
          <strong class={isPast ? undefined : "loss"}>
            {erased > 0
              ? `${verb} ${erased} of ${plural(disks.length, "disk")}`
              : `${basis === "agent" ? "Asks for" : verb} ${selection}`}
          </strong>{" "}
          for {filesystem}
          {usableSize !== null && `, with ${formatSize(usableSize)} usable`}.
        </p>
      )}
      <Findings diagnostics={diagnostics} />
      {disks.length > 0 && (
        <ul class="disks">
          {disks.map((disk, index) => (
            <DiskRow
              key={index}
              disk={disk}
              largest={largest}
              tense={isPast ? "past" : "coming"}
              isAfterwards={basis === "report"}
            />
          ))}
        </ul>
      )}
      <p class="muted small-print">
        <Prose text={BASES[basis]} />
      </p>
    </div>
  );
}
