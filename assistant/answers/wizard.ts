import * as prompts from "@clack/prompts";
import { asFailure } from "../../fetch-answer/files.js";
import { BTRFS_RAID_LEVELS, FILESYSTEMS, MIN_DISKS, optionsTable, ZFS_RAID_LEVELS } from "../../schemas/answer.js";
import { type Diagnostic, formatPath, printable } from "../../schemas/diagnostic.js";
import { type Disk, diskModel, diskName, diskSerial, type Hardware } from "../../schemas/hardware.js";
import { supports } from "../../schemas/releases.js";
import { formatSize } from "../../schemas/size.js";
import { checkAnswer } from "../../schemas/validate.js";
import { type Choices, DEFAULTS, draftAnswer, isStatic, readPublicKeys } from "./choices.js";
import type { Target } from "./inputs.js";
import { ON_STDERR, replyTo } from "./prompt.js";

type TextChoice = "fqdn" | "mailto" | "keyboard" | "country" | "timezone" | "cidr" | "gateway" | "dns" | "nic";

interface Session {
  choices: Choices;
  target: Target;
  hardware: Hardware | undefined;
}

function explain({ message, hint }: Diagnostic): string {
  return printable(hint ? `${message}; ${hint}` : message);
}

/** What the validator says of one key, if these choices were made too. */
function objection({ choices, target }: Session, tried: Choices, path: string): string | undefined {
  const { diagnostics } = checkAnswer(draftAnswer({ ...choices, ...tried, sshKey: undefined }), target.release, target);
  const problem = diagnostics.find(
    (found) =>
      (found.severity === "error" || found.code === "missing-prefix") && formatPath(found.path).startsWith(path),
  );
  return problem && explain(problem);
}

async function askText(
  session: Session,
  name: TextChoice,
  path: string,
  message: string,
  defaultValue = "",
): Promise<void> {
  const validate = (reply = ""): string | undefined =>
    objection(session, { [name]: reply.trim() || defaultValue }, path);
  session.choices[name] ??=
    (
      await replyTo(prompts.text({ message, placeholder: defaultValue, defaultValue, validate, ...ON_STDERR }))
    ).trim() || defaultValue;
}

function askOneOf<Value extends string>(message: string, options: [value: Value, hint?: string][]): Promise<Value> {
  const entries = options.map(([value, hint]) => ({
    value: value as string,
    label: printable(value),
    hint: hint && printable(hint),
  }));
  return replyTo(prompts.select({ message, options: entries, ...ON_STDERR })) as Promise<Value>;
}

function keyFileProblem(path = ""): string | undefined {
  try {
    if (path) readPublicKeys(path);
    return undefined;
  } catch (thrown) {
    return asFailure(thrown).diagnostics.map(explain)[0];
  }
}

async function askGlobal(session: Session): Promise<void> {
  const orDhcp = supports(session.target.release, "fqdn-from-dhcp") ? ", or from-dhcp" : "";
  await askText(session, "fqdn", "global.fqdn", `Host name with its domain, such as pve1.example.com${orDhcp}`);
  await askText(session, "mailto", "global.mailto", "Mail address for the system's messages");
  await askText(session, "keyboard", "global.keyboard", "Keyboard layout", DEFAULTS.keyboard);
  await askText(session, "country", "global.country", "Country code", DEFAULTS.country);
  await askText(session, "timezone", "global.timezone", "Time zone", DEFAULTS.timezone);
  if (session.choices.sshKey) return;
  const path = await replyTo(
    prompts.text({
      message: "File with SSH public keys for root (Enter for none)",
      validate: keyFileProblem,
      ...ON_STDERR,
    }),
  );
  if (path) session.choices.sshKey = [path];
}

async function askNetwork(session: Session): Promise<void> {
  const { choices, hardware } = session;
  if (!isStatic(choices)) {
    const source = await askOneOf("Management address", [
      ["from-dhcp", "the lease is kept as a static address"],
      ["from-answer", "enter it now"],
    ]);
    if (source === "from-dhcp") return;
  }
  await askText(session, "cidr", "network.cidr", "Address with prefix, such as 192.0.2.10/24");
  await askText(session, "gateway", "network.gateway", "Gateway");
  await askText(session, "dns", "network.dns", "Name server", choices.gateway);
  if (hardware?.nics.length && choices.nic === undefined) {
    const name = await askOneOf(
      "Management NIC",
      hardware.nics.map(({ name, mac, state }) => [name, [mac, state].join(" ")]),
    );
    const nic = hardware.nics.find((candidate) => candidate.name === name);
    choices.nic =
      (nic?.properties.ID_NET_NAME_MAC?.startsWith("enx") && nic.properties.ID_NET_NAME_MAC.slice(3)) || name;
  }
  await askText(session, "nic", "network.filter", "MAC address or name of the management NIC");
}

function diskLabel(disk: Disk): string {
  return printable(
    [diskName(disk), disk.size && formatSize(disk.size), diskModel(disk), diskSerial(disk)].filter(Boolean).join("  "),
  );
}

async function askDiskList(session: Session): Promise<string[]> {
  const problem = (disk: string[]): string | undefined => objection(session, { disk }, "disk-setup.disk-list");
  if (!session.hardware?.disks.length) {
    const split = (reply = ""): string[] => reply.split(/[\s,]+/).filter(Boolean);
    return split(
      await replyTo(
        prompts.text({
          message: "Disks to ERASE, such as: sda sdb",
          validate: (reply) => problem(split(reply)),
          ...ON_STDERR,
        }),
      ),
    );
  }
  const options = session.hardware.disks.map((disk) => ({ value: diskName(disk), label: diskLabel(disk) }));
  for (;;) {
    const disks = await replyTo(
      prompts.multiselect({ message: "Disks to ERASE (Space selects)", options, ...ON_STDERR }),
    );
    const reason = problem(disks);
    if (!reason) return disks;
    prompts.log.error(reason, ON_STDERR);
  }
}

async function askDisks(session: Session): Promise<void> {
  const { choices, target } = session;
  const offered = FILESYSTEMS.filter((name) => name !== "btrfs" || target.product?.enable_btrfs !== false);
  choices.filesystem ??= await askOneOf(
    "Filesystem",
    offered.map((name) => [name, optionsTable(name) === "lvm" ? "one disk, on LVM" : "one or more disks"]),
  );
  if (optionsTable(choices.filesystem) !== "lvm") {
    const levels = choices.filesystem === "zfs" ? ZFS_RAID_LEVELS : BTRFS_RAID_LEVELS;
    choices.raid ??= await askOneOf(
      "RAID level",
      levels.map((level) => [level, `${MIN_DISKS[level]} or more disks`]),
    );
  }
  if (!choices.filter) choices.disk ??= await askDiskList(session);
}

/** Asks for all that the flags left open, except the password. Each reply is checked as it is given. */
export async function runWizard(given: Choices, target: Target, hardware: Hardware | undefined): Promise<Choices> {
  const session = { choices: { ...given }, target, hardware };
  prompts.intro(`A new answer for release ${target.release}`, ON_STDERR);
  for (const ask of [askGlobal, askNetwork, askDisks]) await ask(session);
  return session.choices;
}
