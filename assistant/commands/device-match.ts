import { Argument, type Command, Option } from "commander";
import { type Diagnostic, error, Failure, hasErrors, warning } from "../../schemas/diagnostic.js";
import { GLOB_HINT, globProblem } from "../../schemas/glob.js";
import type { Device } from "../../schemas/match.js";
import { namedDisks, selectEvery, selectFirst, usbWarnings } from "../../schemas/plan/select.js";
import { compareText } from "../../schemas/values.js";
import { hardwareOption, loadDevices } from "../answers/hardware-input.js";
import { parseFilter } from "../answers/inputs.js";
import { printDiagnostics, printJson } from "../cli/output.js";

interface Options {
  filterMatch: "any" | "all";
  hardware?: string;
}

function byName<Kind extends Device>(devices: readonly Kind[]): Kind[] {
  return devices.toSorted((a, b) => compareText(a.name, b.name));
}

async function run(kind: "disk" | "network", terms: string[], options: Options, command: Command): Promise<void> {
  const filter = parseFilter(command, terms);
  const diagnostics: Diagnostic[] = Object.entries(filter).flatMap(([key, pattern]) => {
    const problem = globProblem(pattern);
    return problem ? [error("invalid-glob", [key], problem, GLOB_HINT)] : [];
  });
  if (diagnostics.length > 0) throw new Failure(diagnostics);
  const { disks, nics } = await loadDevices(options.hardware, kind);
  let names: string[];
  if (kind === "disk") {
    const selected = selectEvery(byName(namedDisks(disks)), filter, options.filterMatch, [], diagnostics);
    diagnostics.push(...usbWarnings(selected, []));
    names = selected.map(({ name }) => name);
  } else {
    if (options.filterMatch === "all")
      diagnostics.push(
        warning(
          "filter-match-ignored",
          [],
          "a NIC filter ignores --filter-match: any matching key is enough",
          "leave it out",
        ),
      );
    const nic = selectFirst("NIC", byName(nics), filter, [], diagnostics);
    names = nic ? [nic.name] : [];
  }
  if (hasErrors(diagnostics)) throw new Failure(diagnostics);
  printJson(names);
  printDiagnostics(diagnostics);
}

export function define(command: Command): void {
  command
    .addArgument(new Argument("<type>", "the kind of device").choices(["disk", "network"]))
    .argument("<filter...>", "KEY=GLOB, such as 'ID_MODEL=Acme*'")
    .addOption(
      new Option("--filter-match <mode>", "for disks, as zfs and btrfs apply it")
        .choices(["any", "all"])
        .default("any"),
    )
    .addOption(hardwareOption())
    .option("--json", "print errors as JSON too")
    .action(run);
}
