// Which of a machine's disks an answer erases. What cannot be known is said to be unknown.
import type { Diagnostic } from "../../../schemas/diagnostic.js";
import { diskModel, diskName, diskSerial, type Hardware } from "../../../schemas/hardware.js";
import type { Plan, PlannedDisk } from "../../../schemas/plan.js";
import { listOf } from "../../../schemas/suggest.js";
import { isTable, type Table, valueAt } from "../../../schemas/values.js";
import type { Report } from "../../lifecycle/report.js";
import type { Disk, Erasure } from "../api/shapes/machines.js";

/** What is known of a machine's disks. */
export interface DiskFacts {
  hardware?: Hardware;
  report?: Report;
}

function listedDisks(answer: Table | null): string[] | undefined {
  const list = valueAt(answer, ["disk-setup", "disk-list"]);
  return Array.isArray(list) ? list.map(String) : undefined;
}

function describeSelection(answer: Table | null): string | null {
  const listed = listedDisks(answer);
  if (listed) return listOf(listed);
  const { filter, filesystem, "filter-match": match } = (answer?.["disk-setup"] ?? {}) as Table;
  if (!isTable(filter)) return null;
  const conditions = Object.entries(filter).map(([property, pattern]) => `${property}=${pattern}`);
  return filesystem === "zfs" || filesystem === "btrfs"
    ? `every disk with ${listOf(conditions, match === "all" ? "and" : "or")}`
    : `the first disk with ${listOf(conditions, "or")}`;
}

function describeFilesystem(answer: Table | null): string | null {
  const filesystem = valueAt(answer, ["disk-setup", "filesystem"]);
  if (typeof filesystem !== "string") return null;
  return [filesystem, valueAt(answer, ["disk-setup", filesystem, "raid"])].filter(Boolean).join(" ");
}

function drawDisk(
  disk: Omit<PlannedDisk, "number" | "path" | "erased">,
  fate: Disk["fate"],
  partitions: Hardware["disks"][number]["partitions"] = [],
): Disk {
  const medium = disk.rotational === undefined ? undefined : disk.rotational ? "hdd" : "ssd";
  return {
    name: disk.name,
    size: disk.size ?? null,
    model: disk.model ?? null,
    serial: disk.serial ?? null,
    kind: [disk.transport, medium].filter(Boolean).join(" ") || null,
    fate,
    existingData: disk.existingData,
    partitions: partitions.map(({ name, size = null, content = null }) => ({ name, size, content })),
  };
}

function plannedDisks({ disks, ok }: Plan, hardware: Hardware | undefined): Disk[] {
  const seen = new Map(hardware?.disks.map((disk) => [disk.path, disk]));
  // A plan that selects nothing has failed, and promises nothing about any disk.
  const others = ok || disks.some(({ erased }) => erased) ? "kept" : "unknown";
  return disks.map((disk) => drawDisk(disk, disk.erased ? "erased" : others, seen.get(disk.path)?.partitions));
}

function unplannedDisks({ hardware, report }: DiskFacts, answer: Table | null): Disk[] {
  const listed = listedDisks(answer);
  // The installer takes an entry as the end of a disk's path.
  const fateOf = (name: string): Disk["fate"] =>
    !listed ? "unknown" : listed.some((entry) => `/dev/${name}`.endsWith(entry)) ? "erased" : "kept";
  if (hardware) {
    return hardware.disks.map((disk) => {
      const name = diskName(disk);
      const described = { ...disk, name, model: diskModel(disk), serial: diskSerial(disk), existingData: [] };
      return drawDisk(described, fateOf(name), disk.partitions);
    });
  }
  return (report?.disks ?? []).map((disk) => {
    const name = diskName({ path: disk.name ?? "?" });
    const existingData = disk.boot ? ["the installed system"] : [];
    return drawDisk({ ...disk, name, existingData }, disk.name ? fateOf(name) : "unknown");
  });
}

/** `answer` is redacted, or null where there is none. */
export function describeErasure(answer: Table | null, plan: Plan | null | undefined, facts: DiskFacts): Erasure {
  const disks = plan ? plannedDisks(plan, facts.hardware) : unplannedDisks(facts, answer);
  const diagnostics: readonly Diagnostic[] = plan?.diagnostics ?? [];
  return {
    basis: plan || facts.hardware ? "agent" : disks.length > 0 ? "report" : "none",
    selection: describeSelection(answer),
    filesystem: describeFilesystem(answer),
    usableSize: plan?.storage.usableSize === undefined ? null : Math.round(plan.storage.usableSize),
    disks,
    diagnostics,
  };
}
