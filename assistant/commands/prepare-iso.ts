import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Command, Option } from "commander";
import { readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, Failure, hasErrors, inFile, printable, warning } from "../../schemas/diagnostic.js";
import { DEFAULT_PARTITION_LABEL } from "../../schemas/mode-file.js";
import { OWNER_ONLY } from "../atomic-file.js";
import { userCacheFolder } from "../cache-folder.js";
import { print, printDiagnostics, printJson } from "../cli/output.js";
import { progressBar } from "../cli/progress.js";
import { answerForMedium } from "../iso/embedded-answer.js";
import { type FetchFlags, fetchSettings } from "../iso/fetch-settings.js";
import { checkFirstBootUse, checkScript } from "../iso/first-boot.js";
import { SERIAL_CONSOLE } from "../iso/grub.js";
import { describeIso, type Installer, openInstaller } from "../iso/installer.js";
import { defaultIsoName, holdsSecrets, inFolder, pxeOutputs, refuseOverwriting, writeOutputs } from "../iso/outputs.js";
import { prepareOverlay, type Recipe } from "../iso/prepare.js";
import { writeImage } from "../iso/write-image.js";

interface Flags extends FetchFlags {
  output?: string;
  answerFile?: string;
  onFirstBoot?: string;
  tmp?: string;
  pxe?: boolean;
  pxeLoader?: "ipxe";
  serialConsole?: boolean;
  agent?: boolean;
  json?: boolean;
}

const NEEDED_MODE = [
  ["answerFile", "--answer-file", "iso"],
  ["url", "--url", "http"],
  ["certFingerprint", "--cert-fingerprint", "http"],
  ["answerAuthToken", "--answer-auth-token", "http"],
] as const;

function checkUsage(flags: Flags, command: Command): void {
  for (const [key, flag, mode] of NEEDED_MODE) {
    if (flags[key] !== undefined && flags.fetchFrom !== mode)
      command.error(`error: ${flag} needs --fetch-from ${mode}`);
  }
  if (flags.fetchFrom === "iso" && flags.answerFile === undefined) {
    command.error("error: --fetch-from iso needs --answer-file FILE");
  }
  if (flags.output === "") command.error("error: --output is empty");
}

/** Reads and checks every input, and reports all their problems at once. */
function readRecipe(installer: Installer, flags: Flags): { recipe: Recipe; diagnostics: Diagnostic[] } {
  const { release, product, source } = installer;
  const { answerFile, onFirstBoot } = flags;
  const fetch = fetchSettings(flags, release);
  const answer = answerFile === undefined ? undefined : answerForMedium(answerFile, release, product);
  const firstBoot = onFirstBoot === undefined ? undefined : readLimited(onFirstBoot);
  const again = "this ISO is already prepared; its answer, script and fetch settings are dropped";
  const diagnostics = [
    ...installer.warnings,
    ...(installer.isPrepared ? inFile(source.path, [warning("already-prepared", [], again)]) : []),
    ...fetch.diagnostics,
    ...(answer?.diagnostics ?? []),
    ...(firstBoot ? inFile(onFirstBoot ?? "", checkScript(firstBoot)) : []),
    ...checkFirstBootUse(firstBoot !== undefined, answer?.embedded?.answer, release),
  ];
  if (hasErrors(diagnostics)) throw new Failure(diagnostics);
  const recipe = {
    fetch: fetch.settings,
    answer: answer?.embedded?.text,
    firstBoot,
    kernelArguments: flags.serialConsole ? [SERIAL_CONSOLE] : [],
    networkBoot: flags.pxe === true,
  };
  return { recipe, diagnostics };
}

async function localAgent(): Promise<Recipe["agent"]> {
  const { cachedAgent } = await import("../agent/cache.js");
  const { path } = await cachedAgent({ onBuild: (text) => process.stderr.write(`${text}\n`) });
  return { path, cache: userCacheFolder() };
}

async function writeIso(draft: string, installer: Installer, recipe: Recipe, flags: Flags): Promise<void> {
  const agent = flags.agent ? await localAgent() : undefined;
  const bar = progressBar("Writing the ISO", installer.source.size);
  try {
    const overlay = (): ReturnType<typeof prepareOverlay> => prepareOverlay(installer, { ...recipe, agent }, flags.tmp);
    await writeImage(draft, { source: installer.source, overlay, onProgress: bar.update });
  } finally {
    bar.clear();
  }
}

async function run(input: string, flags: Flags, command: Command): Promise<void> {
  checkUsage(flags, command);
  const installer = openInstaller(input);
  const { recipe, diagnostics } = readRecipe(installer, flags);
  if (!flags.json) printDiagnostics(diagnostics);

  const { output = dirname(input) } = flags;
  const toFolder = flags.pxe || output.endsWith("/") || statSync(output, { throwIfNoEntry: false })?.isDirectory();
  const iso = toFolder ? join(output, defaultIsoName(input, recipe.fetch)) : output;
  const isSecret = holdsSecrets(recipe);
  const outputs = [
    ...(flags.pxe ? await pxeOutputs(installer, recipe, iso, flags.pxeLoader !== undefined) : []),
    {
      path: iso,
      mode: isSecret ? OWNER_ONLY : undefined,
      fill: (draft: string) => writeIso(draft, installer, recipe, flags),
    },
  ];
  const files = outputs.map(({ path }) => path);
  refuseOverwriting([input, flags.answerFile, flags.onFirstBoot], files);
  await (toFolder ? inFolder(output, () => writeOutputs(outputs)) : writeOutputs(outputs));

  const { info, release } = installer;
  if (flags.json) {
    const { product, version } = info;
    return printJson({ ok: true, iso, files, product, version, release, holdsSecrets: isSecret, diagnostics });
  }
  print(
    printable(`Prepared ${describeIso(info)}, with the answer from ${flags.fetchFrom}:`),
    ...files.map((file) => `  ${printable(file)}`),
    ...(isSecret ? ["The ISO holds secrets, so only you can read it."] : []),
    "A machine that boots it starts installing after 10 seconds, and erases the disks that its answer selects.",
  );
}

export function define(command: Command): void {
  command
    .argument("<input>", "a stock installer ISO; it is never written to")
    .addOption(
      new Option("--fetch-from <mode>", "where the installer gets its answer")
        .choices(["iso", "http", "partition"])
        .makeOptionMandatory(),
    )
    .option("--output <path>", "the ISO to write, or a folder, as --pxe needs (default: beside the input)")
    .option("--answer-file <file>", "iso: the answer to embed")
    .option("--url <url>", "http: the answer server (default: found by DHCP or DNS)")
    .option("--cert-fingerprint <sha256>", "http: pin the server's certificate")
    .option("--answer-auth-token <name:secret>", "http: a bearer token; needs release 9.2")
    .option("--partition-label <label>", `partition: the label to look for (default: ${DEFAULT_PARTITION_LABEL})`)
    .option("--on-first-boot <script>", 'a script for an answer whose [first-boot] has source = "from-iso"')
    .option("--tmp <folder>", "where to keep a few small work files")
    .option("--pxe", "write a kernel, an initrd and the ISO for network boot")
    .addOption(
      new Option("--pxe-loader <loader>", "also write this loader's menu; implies --pxe")
        .choices(["ipxe"])
        .implies({ pxe: true }),
    )
    .option("--serial-console", "show the automated installation on the first serial port")
    .option("--agent", "fetch with answerback-fetch, which retries and checks the answer against the hardware")
    .option("--json", "print the result as JSON")
    .action(run);
}
