import { existsSync, mkdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { error } from "../../schemas/diagnostic.js";
import type { Log } from "../log.js";
import { listFolder } from "../probe/system.js";
import { tryProgram } from "../programs.js";
import { type Deadline, keepTrying, NotYet } from "../retry.js";
import type { FetchedAnswer } from "./fetched.js";
import { listNames, readAnswerIn } from "./folder.js";

const BY_LABEL = "/dev/disk/by-label";
const MOUNT_POINT = "/mnt/answer";
const FAT_LABEL_LENGTH = 11;
const POLL_MS = 1000;

/** udev writes `\xNN` for a space, a slash and the like. */
function decodeLabel(entry: string): string {
  return entry.replace(/\\x([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** The entry of `/dev/disk/by-label` for a label: as given, in upper case, in lower case, or alone in another case. */
export function matchLabel(label: string, entries: readonly string[]): string | undefined {
  const alike = entries.filter((entry) => decodeLabel(entry).toLowerCase() === label.toLowerCase());
  for (const spelling of [label, label.toUpperCase(), label.toLowerCase()]) {
    const entry = alike.find((candidate) => decodeLabel(candidate) === spelling);
    if (entry) return entry;
  }
  return alike.length === 1 ? alike[0] : undefined;
}

function findDevice(label: string): string {
  const entries = listFolder(BY_LABEL).filter((entry) => existsSync(join(BY_LABEL, entry)));
  const entry = matchLabel(label, entries);
  if (entry) return realpathSync(join(BY_LABEL, entry));
  const seen = listNames(entries.map((name) => `"${decodeLabel(name)}"`));
  const hint =
    label.length > FAT_LABEL_LENGTH
      ? `a FAT label holds only ${FAT_LABEL_LENGTH} characters: choose a shorter one, or another filesystem`
      : "plug in the medium, or give its filesystem this label";
  throw new NotYet([error("no-partition", [], `no partition has the label "${label}"; labels seen: ${seen}`, hint)]);
}

/** Where someone has already mounted the device, as when the agent is run again from the installer's shell. */
function mountPointOf(device: string): string | undefined {
  const line = readFileSync("/proc/mounts", "utf8")
    .split("\n")
    .find((mount) => mount.startsWith(`${device} `));
  return line
    ?.split(" ")[1]
    ?.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
}

function readPartition(label: string, log: Log): FetchedAnswer {
  const device = findDevice(label);
  const medium = `the partition "${label}" (${device})`;
  const mounted = mountPointOf(device);
  if (mounted) return readAnswerIn(mounted, medium, log);
  mkdirSync(MOUNT_POINT, { recursive: true });
  const problem = tryProgram("mount", ["-o", "ro", device, MOUNT_POINT]);
  if (problem) {
    const hint = "plug in a medium that `answerback make-partition` wrote, or format this one as FAT";
    throw new NotYet([error("mount-failed", [], `cannot mount ${medium}: ${problem}`, hint)]);
  }
  try {
    return readAnswerIn(MOUNT_POINT, medium, log);
  } finally {
    tryProgram("umount", [MOUNT_POINT]);
  }
}

/** Waits for the medium: USB sticks and a BMC's virtual media can appear long after the installer has started. */
export function fetchFromPartition(label: string, deadline: Deadline, log: Log): Promise<FetchedAnswer> {
  log.info(`looking for the partition "${label}"`);
  return keepTrying(async () => readPartition(label, log), deadline, log, POLL_MS);
}
