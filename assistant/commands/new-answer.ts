import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import { FILESYSTEMS, optionsTable } from "../../schemas/answer.js";
import { Failure, failure, printable } from "../../schemas/diagnostic.js";
import { hashPassword } from "../../schemas/password.js";
import { planInstall } from "../../schemas/plan.js";
import { formatPlan } from "../../schemas/plan-text.js";
import { supports } from "../../schemas/releases.js";
import { listOf } from "../../schemas/suggest.js";
import { checkAnswer } from "../../schemas/validate.js";
import { writeAnswer } from "../../schemas/write.js";
import { type Choices, DEFAULTS, draftAnswer, isStatic } from "../answers/choices.js";
import { hardwareOption, loadHardware } from "../answers/hardware-input.js";
import { parseFilter, releaseOption, type Target, targetOf } from "../answers/inputs.js";
import { readNewPassword } from "../answers/prompt.js";
import { OWNER_ONLY, writeAtomically } from "../atomic-file.js";
import { print, printDiagnostics, printJson } from "../cli/output.js";

interface Options extends Choices {
  output: string;
  force?: boolean;
  release?: string;
  hardware?: string;
  passwordStdin?: boolean;
  diskFilter?: string[];
  json?: boolean;
}

const HEADER = "# See what this answer will erase before booting it: answerback plan FILE --hardware HARDWARE\n\n";

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The flags without which there is no answer. No disk is ever chosen by default. */
function missingFlags(options: Options): string[] {
  const isDhcp = !isStatic(options);
  const given = {
    "--fqdn": options.fqdn,
    "--mailto": options.mailto,
    "--password-stdin (or --root-password-hashed)": options.passwordStdin ?? options.rootPasswordHashed,
    "--cidr": isDhcp || options.cidr,
    "--gateway": isDhcp || options.gateway,
    "--dns": isDhcp || options.dns,
    "--nic": isDhcp || options.nic,
    "--raid": optionsTable(options.filesystem ?? DEFAULTS.filesystem) === "lvm" || options.raid,
    "--disk (or --disk-filter)": options.disk ?? options.diskFilter,
  };
  return Object.entries(given).flatMap(([flag, value]) => (value === undefined ? flag : []));
}

async function withPassword(choices: Choices, { release }: Target): Promise<Choices> {
  if (choices.rootPasswordHashed !== undefined) return choices;
  const password = await readNewPassword();
  return {
    ...choices,
    ...(supports(release, "hashed-password")
      ? { rootPasswordHashed: hashPassword(password) }
      : { rootPassword: password }),
  };
}

async function run(options: Options, command: Command): Promise<void> {
  const { output, json } = options;
  const missing = missingFlags(options);
  if (missing.length > 0 && !process.stdin.isTTY)
    command.error(`error: with no terminal to ask on, give ${listOf(missing)}`);
  if (options.raid && optionsTable(options.filesystem ?? DEFAULTS.filesystem) === "lvm")
    command.error("error: --raid needs --filesystem zfs or btrfs");
  const chosen = targetOf(command, options.release);
  if (output !== "-" && !options.force && existsSync(output))
    throw failure("exists", "the file exists", "name another with --output, or replace it with --force", output);
  const hardware = options.hardware === undefined ? undefined : await loadHardware(options.hardware);
  const target = { ...chosen, product: chosen.product ?? hardware?.product };

  let choices: Choices = { ...options, filter: options.diskFilter && parseFilter(command, options.diskFilter) };
  if (missing.length > 0) choices = await (await import("../answers/wizard.js")).runWizard(choices, target, hardware);
  const { answer, diagnostics: own } = checkAnswer(
    draftAnswer(await withPassword(choices, target)),
    target.release,
    target,
  );
  if (!answer) throw new Failure(own);
  const plan = hardware && planInstall(answer, hardware, target.release, { diagnostics: own });
  const diagnostics = [...target.diagnostics, ...(plan?.diagnostics ?? own)];
  // The file is written even if it does not suit the hardware, so that the replies are not lost.
  const ok = plan?.ok ?? true;
  if (!ok) process.exitCode = 1;

  const text = HEADER + writeAnswer(answer, target.release);
  if (output !== "-") await writeAtomically(output, text, OWNER_ONLY);
  if (json)
    return printJson({ ok, release: target.release, ...(output === "-" ? { text } : { file: output }), diagnostics });
  if (output === "-") process.stdout.write(text);
  else print(...(plan ? [formatPlan(plan), ""] : []), printable(`Wrote ${output} for release ${target.release}.`));
  printDiagnostics(diagnostics);
}

export function define(command: Command): void {
  command
    .description("Write a first answer file. On a terminal, a wizard asks for what the flags leave open.")
    .option("-o, --output <file>", "where to write it; - is standard output", "answer.toml")
    .option("--force", "replace an existing file")
    .addOption(releaseOption())
    .addOption(hardwareOption("none; with one, its devices are offered and the plan is shown"))
    .option("--fqdn <name>", "the host name with its domain, or from-dhcp")
    .option("--mailto <address>", "where the system's mail goes")
    .option("--keyboard <layout>", `the keyboard layout (default: ${DEFAULTS.keyboard})`)
    .option("--country <code>", `the country (default: ${DEFAULTS.country})`)
    .option("--timezone <zone>", `the time zone (default: ${DEFAULTS.timezone})`)
    .addOption(
      new Option("--password-stdin", "read the root password from standard input").conflicts("rootPasswordHashed"),
    )
    .option("--root-password-hashed <hash>", "the root password, as hash-password prints it")
    .option("--ssh-key <file>", "a file of public keys for root; may be repeated", collect)
    .option("--cidr <address/prefix>", "a static address (default: from DHCP)")
    .option("--gateway <address>", "the gateway for --cidr")
    .option("--dns <address>", "the name server for --cidr")
    .option("--nic <mac-or-name>", "the NIC for --cidr")
    .addOption(
      new Option("--filesystem <name>", `the root filesystem (default: ${DEFAULTS.filesystem})`).choices(FILESYSTEMS),
    )
    .option("--raid <level>", "the RAID level for zfs or btrfs, such as raid1")
    .option("--disk <name>", "a disk to erase, such as sda; may be repeated", collect)
    .addOption(
      new Option("--disk-filter <key=glob>", "erase the disks that match; may be repeated")
        .argParser(collect)
        .conflicts("disk"),
    )
    .option("--json", "print the result as JSON")
    .action(run);
}
