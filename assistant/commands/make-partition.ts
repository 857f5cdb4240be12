import { join, parse } from "node:path";
import { type Command, Option } from "commander";
import { type Diagnostic, error, Failure, hasErrors, printable } from "../../schemas/diagnostic.js";
import { checkFetchMode, DEFAULT_PARTITION_LABEL, type FetchMode } from "../../schemas/mode-file.js";
import { NEWEST_RELEASE, parseRelease, type ReleaseChoice } from "../../schemas/releases.js";
import { quote } from "../../schemas/suggest.js";
import { OWNER_ONLY, writeAtomically } from "../atomic-file.js";
import { print, printDiagnostics, printJson } from "../cli/output.js";
import { answerForMedium } from "../iso/embedded-answer.js";
import { answerPartition } from "../iso/fat.js";
import { inspectIso } from "../iso/inspect.js";
import { openInstaller } from "../iso/installer.js";
import { checkFatLabel } from "../iso/label.js";
import { refuseOverwriting } from "../iso/outputs.js";

interface Flags {
  output?: string;
  label?: string;
  release?: string;
  iso?: string;
  json?: boolean;
}

/** The installer that will read the partition, and where it is known to look for its answer. */
function readTarget({ iso, release }: Flags): ReleaseChoice & { fetch?: FetchMode | null } {
  if (iso === undefined) return parseRelease(release ?? NEWEST_RELEASE);
  const installer = openInstaller(iso);
  return { ...installer, diagnostics: installer.warnings, fetch: inspectIso(iso, false).fetch };
}

function checkIsSought(label: string, fetch: FetchMode | null | undefined): Diagnostic[] {
  if (!fetch || (fetch.mode === "partition" && fetch.label.toUpperCase() === label)) return [];
  const sought = fetch.mode === "partition" ? `the label ${quote(fetch.label)}` : fetch.mode;
  const message = `the ISO will not read this partition: it takes its answer from ${sought}`;
  return [
    error(
      "partition-unused",
      [],
      message,
      `prepare it with --fetch-from partition --partition-label ${label.toLowerCase()}`,
    ),
  ];
}

async function run(file: string, flags: Flags): Promise<void> {
  const target = readTarget(flags);
  const { release, product } = target;
  if (!release) throw new Failure(target.diagnostics);
  // The installer also looks for a label in upper case, the only case that every system takes on FAT.
  const given = flags.label ?? (target.fetch?.mode === "partition" ? target.fetch.label : DEFAULT_PARTITION_LABEL);
  const label = given.toUpperCase();
  const answer = answerForMedium(file, release, product);
  const diagnostics: Diagnostic[] = [
    ...target.diagnostics,
    ...checkFatLabel(given),
    ...checkIsSought(label, target.fetch),
    ...checkFetchMode({ mode: "partition", label: label.toLowerCase() }, release),
    ...answer.diagnostics,
  ];
  if (!answer.embedded || hasErrors(diagnostics)) throw new Failure(diagnostics);

  const { dir, name } = parse(file === "-" ? "answer" : file);
  const image = flags.output ?? join(dir, `${name}.img`);
  refuseOverwriting([file, flags.iso], [image]);
  await writeAtomically(image, answerPartition(label, Buffer.from(answer.embedded.text)), OWNER_ONLY);

  if (flags.json) return printJson({ ok: true, image, label, release, diagnostics });
  printDiagnostics(diagnostics);
  print(
    `Wrote ${printable(image)}: FAT, labelled ${label}, with an answer for release ${release}.`,
    "Attach it as a disk, or copy it onto a USB stick with dd. It holds secrets, so only you can read it.",
  );
}

export function define(command: Command): void {
  command
    .argument("<answer>", "the answer file, or - for standard input")
    .option("--output <file>", "the image to write (default: the answer's name with .img)")
    .option("--label <label>", `the filesystem's label (default: that of --iso, or ${DEFAULT_PARTITION_LABEL})`)
    .option(
      "--release <release>",
      `the installer that will read it, such as 8.4 or pbs-4.1 (default: ${NEWEST_RELEASE})`,
    )
    .addOption(new Option("--iso <file>", "take the release and the label from this ISO").conflicts("release"))
    .option("--json", "print the result as JSON")
    .action(run);
}
