// The machines, in formats for other tools. Each keeps a machine's own strings from being taken as code.
import { stringify } from "csv-stringify/sync";
import type { MachineView } from "./machine-view.js";
import type { Report } from "./report.js";

type Format = (machines: readonly MachineView[], reports: ReadonlyMap<string, Report>) => string;

const isNamedHost = (machine: MachineView): machine is MachineView & { fqdn: string } =>
  machine.state !== "pending" && machine.fqdn !== null;

/** YAML. Ansible fills in templates in every value that is not marked `!unsafe`. */
const ansible: Format = (machines) => {
  const hosts = [...new Map(machines.filter(isNamedHost).map((machine) => [machine.fqdn, machine])).values()];
  const groups = new Map<string, string[]>();
  const lines = ["all:", hosts.length > 0 ? "  hosts:" : "  hosts: {}"];
  for (const { fqdn, address, state, profile, serial, model, mac } of hosts) {
    const name = JSON.stringify(fqdn);
    lines.push(`    ${name}:`, ...(address ? [`      ansible_host: ${JSON.stringify(address)}`] : []));
    for (const [key, value] of Object.entries({ state, profile, serial, model, mac })) {
      const text = JSON.stringify(value?.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]/gu, " "));
      if (value) lines.push(`      answerback_${key}: !unsafe ${text}`);
    }
    for (const group of [`state_${state}`, ...(profile ? [`profile_${profile.replace(/\W/g, "_")}`] : [])]) {
      if (!groups.has(group)) groups.set(group, []);
      groups.get(group)?.push(`        ${name}:`);
    }
  }
  const children = [...groups].flatMap(([group, members]) => [`    ${group}:`, "      hosts:", ...members]);
  return `${[...lines, ...(children.length > 0 ? ["  children:", ...children] : [])].join("\n")}\n`;
};

/** Only installed machines: one that is installing again has lost the keys that it reported. */
const knownHosts: Format = (machines, reports) =>
  machines
    .filter(({ state }) => state === "installed")
    .flatMap(({ id, fqdn, address }) => {
      const names = [fqdn, address].filter(Boolean).join(",");
      return names ? (reports.get(id)?.hostKeys.map((key) => `${names} ${key}\n`) ?? []) : [];
    })
    .join("");

const CSV_COLUMNS = [
  "id",
  "state",
  "fqdn",
  "address",
  "profile",
  "mac",
  "serial",
  "uuid",
  "model",
  "product",
  "release",
  "lastSeen",
];
const csv: Format = (machines) =>
  stringify([...machines], { header: true, columns: CSV_COLUMNS, escape_formulas: true });

export const INVENTORY_FORMATS = { ansible, "known-hosts": knownHosts, csv };
