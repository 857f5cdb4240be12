import type { Command } from "commander";
import { Failure, inFile } from "../../schemas/diagnostic.js";
import type { Hardware } from "../../schemas/hardware.js";
import { planInstall } from "../../schemas/plan.js";
import { formatPlan } from "../../schemas/plan-text.js";
import { releaseOf } from "../../schemas/releases.js";
import { validateDocument } from "../../schemas/validate.js";
import { hardwareOption, loadHardware } from "../answers/hardware-input.js";
import { displayName, readDocument, releaseOption, requireTarget, type Target, targetOf } from "../answers/inputs.js";
import { print, printDiagnostics, printJson } from "../cli/output.js";

interface Options {
  hardware?: string;
  release?: string;
  strict?: boolean;
  showSensitive?: boolean;
  json?: boolean;
}

function recordedTarget({ product, iso }: Hardware): Target | undefined {
  return product && iso && requireTarget(releaseOf(product.product, iso.release));
}

async function run(path: string, options: Options, command: Command): Promise<void> {
  if (path === "-" && options.hardware === "-") command.error("error: standard input can be read only once");
  const chosen = targetOf(command, options.release);
  const document = readDocument(path);
  const hardware = await loadHardware(options.hardware);
  const target = (options.release === undefined && recordedTarget(hardware)) || chosen;
  const product = target.product ?? hardware.product;
  const file = displayName(path);

  const { answer, diagnostics: own } = validateDocument(document, target.release, { product });
  if (!answer) throw new Failure([...target.diagnostics, ...inFile(file, own)]);
  const plan = planInstall(answer, { ...hardware, product }, target.release, {
    showSensitive: options.showSensitive,
    diagnostics: own,
  });
  const placed = plan.diagnostics.flatMap((diagnostic) =>
    diagnostic.path.length > 0 ? inFile(file, document.place([diagnostic])) : diagnostic,
  );
  const diagnostics = [...target.diagnostics, ...placed];
  const ok = plan.ok && !(options.strict && diagnostics.length > 0);
  if (!ok) process.exitCode = 1;
  if (options.json) return printJson({ ...plan, ok, diagnostics });
  print(formatPlan(plan));
  printDiagnostics(diagnostics);
}

export function define(command: Command): void {
  command
    .argument("<answer>", "the answer file; - reads standard input")
    .addOption(hardwareOption())
    .addOption(releaseOption("the one that the hardware records, else the newest"))
    .option("--strict", "fail on warnings too")
    .option("--show-sensitive", "keep the secrets in the JSON config")
    .option("--json", "print the plan and the installer's config as JSON")
    .action(run);
}
