import { printable } from "./diagnostic.js";
import type { Plan, PlannedDisk, PlannedNic } from "./plan/types.js";
import { formatSize } from "./size.js";
import { listOf } from "./suggest.js";
import { formatTable } from "./table.js";

const UNKNOWN = "(not known)";

function diskRow({ erased, name, size, transport, model, serial, existingData }: PlannedDisk): string[] {
  const facts = [size === undefined ? "?" : formatSize(size), transport, model, serial, existingData.join(", ")];
  return [erased ? "ERASE" : "keep", name, ...facts.map((fact) => fact || "-")];
}

function nicRow({ management, name, pinnedName, mac, state }: PlannedNic): string[] {
  return [management ? "USE" : "", pinnedName ? `${name} -> ${pinnedName}` : name, mac ?? "-", state ?? "-"];
}

function verdict({ ok, disks }: Plan): string {
  const erased = disks.filter((disk) => disk.erased);
  const names = listOf(erased.map(({ name }) => name));
  const withData = listOf(erased.filter(({ existingData }) => existingData.length > 0).map(({ name }) => name));
  if (!ok) return `The installation would fail${names && `, and may erase ${names} first`}.`;
  return `${erased.length} of ${disks.length} ${disks.length === 1 ? "disk" : "disks"} will be erased: ${names}.${withData && ` There is data on ${withData}.`}`;
}

/** A plan for people to read, without its diagnostics and with no secrets. */
export function formatPlan(plan: Plan): string {
  const { fqdn, network, storage, disks, nics, release } = plan;
  const usable = storage.usableSize === undefined ? "" : `, about ${formatSize(storage.usableSize)} usable`;
  const summary = [
    ["Installer", release],
    ["Host name", fqdn ?? UNKNOWN],
    [
      "Address",
      `${network.cidr ?? UNKNOWN} on ${network.nic ?? UNKNOWN}${network.source === "from-dhcp" ? " (from DHCP, kept as a static address)" : ""}`,
    ],
    ["Gateway", network.gateway ?? UNKNOWN],
    ["Name server", network.dns ?? UNKNOWN],
    ["Filesystem", `${storage.filesystem} ${storage.raid ?? "on LVM"}${usable}`],
  ];
  return [
    formatTable(summary),
    formatTable([["", "DISK", "SIZE", "BUS", "MODEL", "SERIAL", "EXISTING DATA"], ...disks.map(diskRow)], "  "),
    formatTable([["     ", "NIC", "MAC", "LINK"], ...nics.map(nicRow)], "  "),
    printable(verdict(plan)),
  ].join("\n\n");
}
