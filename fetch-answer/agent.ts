import { existsSync } from "node:fs";
import { join } from "node:path";
import { error, Failure, failure, inFile } from "../schemas/diagnostic.js";
import { type FetchMode, MODE_FILE_NAME, parseModeFile } from "../schemas/mode-file.js";
import { VERSION } from "../schemas/version.js";
import { DEFAULT_DEADLINE_SECONDS, parseDeadline } from "./arguments.js";
import { readLimited } from "./files.js";
import { openInstaller } from "./installer.js";
import { readKernelArguments } from "./kernel-arguments.js";
import type { Log } from "./log.js";
import { startDeadline } from "./retry.js";
import { type Review, reviewForInstaller, reviewOnly } from "./review.js";
import type { FetchContext, FetchedAnswer } from "./sources/fetched.js";
import { readAnswerIn } from "./sources/folder.js";

const ISO_FOLDER = "/cdrom";
const FIRST_BOOT_SCRIPT = join(ISO_FOLDER, "proxmox-first-boot");
/** What a plan finds when the answer counts on a lease that has not come. */
const LACKS_LEASE = ["dhcp-fallback", "no-dhcp-hostname"];

function readModeFile(): FetchMode {
  const path = join(ISO_FOLDER, MODE_FILE_NAME);
  if (!existsSync(path)) {
    const hint = "prepare the ISO with `answerback prepare-iso`, or name a source: iso, partition or http (see --help)";
    throw failure("no-mode-file", "no such file, so it is not known where the answer is", hint, path);
  }
  const { settings, diagnostics } = parseModeFile(readLimited(path));
  if (!settings) throw new Failure(inFile(path, diagnostics));
  return settings;
}

async function fetchFrom(given: FetchMode | undefined, context: FetchContext): Promise<FetchedAnswer> {
  const { kernel, deadline, log } = context;
  const settings = given ?? readModeFile();
  if (settings.mode === "http") {
    const { fetchOverHttp } = await import("./sources/http.js");
    return fetchOverHttp({ ...settings, source: given ? "the arguments" : "the mode file" }, context);
  }
  if (kernel.url) log.warn(`ignoring proxmox-answer-url=: the mode is ${settings.mode}, not http`);
  if (settings.mode === "partition")
    return (await import("./sources/partition.js")).fetchFromPartition(settings.label, deadline, log);
  if (existsSync(ISO_FOLDER)) return readAnswerIn(ISO_FOLDER, "the ISO", log);
  throw failure("not-found", "no ISO is mounted here", "run this in an installer, or mount the ISO", ISO_FOLDER);
}

async function review(fetched: FetchedAnswer, { installer, deadline, log }: FetchContext): Promise<Review> {
  if (!installer) return reviewOnly(fetched);
  const target = { release: installer.release, hasFirstBootScript: existsSync(FIRST_BOOT_SCRIPT) };
  const plan = async (): Promise<Review> =>
    reviewForInstaller(fetched, { ...target, hardware: await installer.hardware() });
  const first = await plan();
  if (!first.diagnostics.some(({ code }) => LACKS_LEASE.includes(code))) return first;
  await (await import("./lease-request.js")).waitForLease(deadline, log);
  return plan();
}

/** Finds the answer, checks it, and returns the text for the installer. Throws a `Failure` if it must not install. */
export async function fetchAnswer(options: { source?: FetchMode; deadline?: number }, log: Log): Promise<string> {
  const kernel = readKernelArguments();
  for (const name of kernel.unknown)
    log.warn(`ignoring ${name}: known are proxmox-answer-url, -fingerprint and -deadline`);
  const seconds =
    options.deadline ??
    (kernel.deadline === undefined
      ? DEFAULT_DEADLINE_SECONDS
      : parseDeadline(kernel.deadline, "proxmox-answer-deadline="));
  const deadline = startDeadline(seconds);
  const installer = await openInstaller(log);
  log.info(
    `answerback-fetch ${VERSION}, ${installer ? `in an installer of release ${installer.release}` : "outside an installer: the answer is only validated"}`,
  );

  const context = { installer, kernel, deadline, log };
  const fetched = await fetchFrom(options.source, context);
  log.info(`got the answer from ${fetched.origin}`);
  const { text, diagnostics, summary } = await review(fetched, context);
  if (text === undefined) {
    await fetched.reportFailure?.(diagnostics);
    throw new Failure([...diagnostics, error("answer-refused", [], "the answer is refused; no disk was touched")]);
  }
  log.report(diagnostics);
  for (const line of summary) log.info(line);
  return text;
}
