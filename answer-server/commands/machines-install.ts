import type { Command } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { failure, printable } from "../../schemas/diagnostic.js";
import { formatPlan } from "../../schemas/plan-text.js";
import type { InstallPlan } from "../redfish/install.js";
import { formatTime, type SiteOptions, siteOptions, withSite } from "./site-options.js";

interface Options extends SiteOptions {
  bmc?: string;
  bmcFingerprint?: string;
  bmcUser?: string;
  bmcPasswordSecret?: string;
  bmcSystem?: string;
  iso?: string;
  unverified?: boolean;
  yes?: boolean;
}

function describeDisks({ decision: { served, claim } }: InstallPlan): string {
  if (!served || claim?.profile.disks) return "chosen at boot by [select.disks]";
  const { filesystem, "disk-list": list, filter } = served.answer["disk-setup"];
  return `${filesystem} on ${list?.join(", ") ?? `the disks that match ${JSON.stringify(filter)}`}`;
}

function describePlan(plan: InstallPlan): string {
  const { name, iso, bmc, system, verifiedBy, decision } = plan;
  const { known, machine, claim, served } = decision;
  const hardware = [system.manufacturer, system.model, system.serial && `(serial ${system.serial})`]
    .filter(Boolean)
    .join(" ");
  const table = formatTable([
    ["Machine", `${name}, ${known ? `now ${known.state}` : "never seen before"}`],
    ["BMC", `${bmc.url}: ${hardware}, power ${system.power?.toLowerCase() ?? "unknown"}`],
    [
      "Identity",
      verifiedBy
        ? `the BMC shows this machine's ${verifiedBy}`
        : "NOT VERIFIED: the BMC shows no identifier of this machine",
    ],
    [
      "Installs",
      `${iso.info.productName} ${iso.info.version} by ${claim?.rule}${machine?.fqdn ? `, as ${machine.fqdn}` : ""}`,
    ],
    ["Erases", describeDisks(plan)],
    ...(system.isDriveOccupied ? [["Ejects", "the medium that is mounted now"]] : []),
  ]);
  return served?.plan ? `${table}\n\n${formatPlan(served.plan)}` : table;
}

/** Typing the name takes a look at it, which pressing Y does not. */
async function confirm({ name }: InstallPlan): Promise<void> {
  if (!process.stdin.isTTY)
    throw failure("not-confirmed", `nothing was done to ${name}, as there is no terminal to confirm on`, "pass --yes");
  const { text } = await import("@clack/prompts");
  const message = printable(`This restarts ${name} at once and ERASES its disks. Type its name to go on:`);
  const typed = await text({ message, output: process.stderr });
  const wanted = [name, name.split(".")[0]].map((form) => form?.toLowerCase());
  if (typeof typed !== "string" || !wanted.includes(typed.trim().toLowerCase()))
    throw failure("not-confirmed", `nothing was done to ${name}`);
}

function install(given: string, options: Options): Promise<void> {
  const {
    bmc: url,
    bmcFingerprint: fingerprint,
    bmcUser: user,
    bmcPasswordSecret: passwordSecret,
    bmcSystem: system,
  } = options;
  return withSite(options, async (workspace) => {
    const { planBmcInstall, startBmcInstall } = await import("../redfish/install.js");
    const bmc = { url, fingerprint, user, passwordSecret, system };
    const plan = await planBmcInstall(workspace, given, { bmc, iso: options.iso, unverified: options.unverified });
    if (!options.json || !options.yes) process.stderr.write(`${describePlan(plan)}\n\n`);
    if (!options.yes) await confirm(plan);
    const { link, diagnostics } = await startBmcInstall(workspace, plan);
    const id = link.machine?.id ?? plan.decision.known?.id ?? null;
    if (options.json)
      return printJson({
        ok: true,
        machine: { id, name: plan.name },
        bmc: plan.bmc.url,
        iso: link.iso,
        expires: formatTime(link.expires),
        diagnostics,
      });
    printDiagnostics(diagnostics);
    print(
      printable(
        `${plan.name} is starting the installer. The server must keep running: it serves the ISO, and ejects it afterwards.`,
      ),
    );
  });
}

export function defineInstall(machines: Command): void {
  siteOptions(machines.command("install").description("erase and install a machine now, through its BMC (Redfish)"))
    .argument("<machine>", "an id, name, MAC, serial or UUID, of a known machine or a row of machines.csv")
    .option("--bmc <address>", "its BMC (default: the column `bmc` of machines.csv)")
    .option("--bmc-fingerprint <sha256>", "pin the BMC's certificate (default: the column `bmc-fingerprint`)")
    .option("--bmc-user <name>", "the BMC's user (default: the column `bmc-user`, then [redfish])")
    .option("--bmc-password-secret <name>", "the entry of [secrets] with its password (default: likewise)")
    .option("--bmc-system <id>", "which system, if the BMC has several (default: the column `bmc-system`)")
    .option("--iso <name>", "its name in isos/ (default: that of the profile or the settings, or the only one)")
    .option("--unverified", "go on although the BMC shows no serial, UUID or MAC of the machine")
    .option("--yes", "do not ask for confirmation")
    .action(install);
}
