import { type Command, Option } from "commander";
import { formatTable, print, printJson } from "../../assistant/cli/output.js";
import { printable } from "../../schemas/diagnostic.js";
import type { Plan } from "../../schemas/plan.js";
import { formatPlan } from "../../schemas/plan-text.js";
import { machineName } from "../answering/recognize.js";
import { assignMachine, assignmentDeed, deedOn, findMachine, forgetMachines, setArmed } from "../lifecycle/admin.js";
import { type MachineView, viewEvent, viewHistory, viewMachine } from "../lifecycle/machine-view.js";
import type { Report } from "../lifecycle/report.js";
import { audited, commandActor } from "../storage/audit.js";
import { listEvents, listHistory } from "../storage/logs.js";
import { listMachines, readDetail } from "../storage/machines.js";
import type { Db } from "../storage/store.js";
import { MACHINE_STATES, type Machine, type MachineState } from "../storage/tables.js";
import { defineInstall } from "./machines-install.js";
import { type SiteOptions, siteOptions, withSite } from "./site-options.js";

const SHOWN_ENTRIES = 50;
const MACHINE = "an id, name, address, MAC, serial or UUID";

const stateOf = ({ state, armed }: MachineView): string => (armed ? `${state}, armed` : state);

function list(options: SiteOptions & { state?: MachineState }): Promise<void> {
  return withSite({ ...options, readOnly: true }, async ({ store }) => {
    const machines = (await listMachines(store.db, options.state)).map(viewMachine);
    if (options.json) return printJson({ machines });
    if (machines.length === 0)
      return print(options.state ? `No machine is ${options.state}.` : "No machine has asked yet.");
    const rows = machines.map((view) =>
      [view.id, stateOf(view), view.fqdn, view.address, view.mac, view.serial, view.profile, view.model].map(
        (cell) => cell ?? "-",
      ),
    );
    print(formatTable([["ID", "STATE", "NAME", "ADDRESS", "MAC", "SERIAL", "PROFILE", "MODEL"], ...rows]));
  });
}

function printSection(title: string, rows: readonly (readonly unknown[])[]): void {
  if (rows.length > 0)
    print(
      "",
      `${title}:`,
      formatTable(
        rows.map((row) => row.map((cell) => String(cell ?? ""))),
        "  ",
      ),
    );
}

function show(name: string, options: SiteOptions): Promise<void> {
  return withSite({ ...options, readOnly: true }, async ({ store: { db } }) => {
    const machine = viewMachine(await findMachine(db, name));
    const report = await readDetail<Report>(db, machine.id, "report");
    const plan = await readDetail<Plan>(db, machine.id, "plan");
    const events = (await listEvents(db, machine.id, SHOWN_ENTRIES)).map(viewEvent);
    const history = (await listHistory(db, machine.id, SHOWN_ENTRIES)).map(viewHistory);
    if (options.json) return printJson({ machine, report: report ?? null, plan: plan ?? null, events, history });

    print(
      formatTable(Object.entries(machine).flatMap(([key, value]) => (value === null ? [] : [[key, String(value)]]))),
    );
    if (plan) print("", formatPlan(plan));
    printSection(
      "Disks",
      report?.disks.map((disk) => [
        disk.name,
        disk.size && `${Math.round(disk.size / 1e9)} GB`,
        disk.model,
        disk.serial,
        disk.boot ? "boot" : "",
      ]) ?? [],
    );
    printSection("NICs", report?.nics.map((nic) => [nic.name, nic.mac, nic.address]) ?? []);
    printSection("SSH host keys", report?.hostKeys.map((key) => [key]) ?? []);
    printSection(
      "Events, newest first",
      events.map(({ at, type }) => [at, type]),
    );
    printSection(
      "Requests, newest first",
      history.map(({ id, at, status, rule, reason }) => [id, at, status, rule, reason]),
    );
  });
}

function report(machines: readonly Machine[], { json }: SiteOptions, news: string): void {
  if (json) printJson({ ok: true, machines: machines.map(viewMachine) });
  else print(...machines.map((machine) => printable(`${machineName(machine)} (${machine.id}) ${news}`)));
}

async function findAll(db: Db, names: readonly string[]): Promise<Machine[]> {
  const found = await Promise.all(names.map((name) => findMachine(db, name)));
  return [...new Map(found.map((machine) => [machine.id, machine])).values()];
}

function assign(
  name: string,
  profile: string | undefined,
  options: SiteOptions & { fqdn?: string; clear?: boolean },
  command: Command,
): Promise<void> {
  if (Boolean(profile || options.fqdn) === Boolean(options.clear))
    command.error("error: give a profile, --fqdn or both, or else --clear");
  return withSite(options, async (workspace) => {
    const machine = await findMachine(workspace.store.db, name);
    const wanted = {
      profile: profile ?? machine.assigned_profile ?? undefined,
      fqdn: options.fqdn ?? machine.assigned_fqdn ?? undefined,
    };
    const deed = assignmentDeed(machine, options.clear ? {} : wanted);
    const store = audited(workspace.store, commandActor(), deed);
    const assigned = await assignMachine({ ...workspace, store }, machine, options.clear ? {} : wanted);
    report(
      [assigned],
      options,
      options.clear
        ? "has no assignment now"
        : `is assigned ${[wanted.profile, wanted.fqdn].filter(Boolean).join(", ")}`,
    );
  });
}

function arm(names: string[], options: SiteOptions & { undo?: boolean }): Promise<void> {
  return withSite(options, async ({ store }) => {
    const machines = await findAll(store.db, names);
    const deeds = machines.map((machine) => deedOn(machine, options.undo ? "machine-disarmed" : "machine-armed"));
    report(
      await setArmed(
        audited(store, commandActor(), ...deeds),
        machines.map(({ id }) => id),
        !options.undo,
      ),
      options,
      options.undo ? "is not armed" : "is armed: it is ERASED and installed when it next boots the installer",
    );
  });
}

function forget(names: string[], options: SiteOptions): Promise<void> {
  return withSite(options, async ({ store }) => {
    const machines = await findAll(store.db, names);
    await forgetMachines(
      audited(store, commandActor(), ...machines.map((machine) => deedOn(machine, "machine-forgotten"))),
      machines.map(({ id }) => id),
    );
    report(machines, options, "is forgotten: if it boots the installer, it counts as new");
  });
}

export function define(command: Command): void {
  const subcommand = (name: string, description: string): Command =>
    siteOptions(command.command(name).description(description));
  subcommand("list", "list the machines that have asked")
    .addOption(new Option("--state <state>", "only these").choices(MACHINE_STATES))
    .action(list);
  subcommand("show", "show one machine, with its report and history").argument("<machine>", MACHINE).action(show);
  subcommand("assign", "give a machine a profile or a name")
    .argument("<machine>", MACHINE)
    .argument("[profile]", "a name from profiles/")
    .option("--fqdn <name>", "its host name, instead of the profile's")
    .option("--clear", "take the assignment back")
    .action(assign);
  subcommand("arm", "let installed machines be erased and installed once more")
    .argument("<machine...>", MACHINE)
    .option("--undo", "take that back")
    .action(arm);
  subcommand("forget", "drop machines, and free their names and addresses")
    .argument("<machine...>", MACHINE)
    .action(forget);
  defineInstall(command);
}
