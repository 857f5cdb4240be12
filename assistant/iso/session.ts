// xorriso writes a new directory tree and the added files as a session that is meant to follow the source.
// It reads only the source's directories, so this takes the same moment for an ISO of any size.
import { readFile, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, posix, resolve } from "node:path";
import { asFailure, errorCode } from "../../fetch-answer/files.js";
import { type Failure, failure, messageOf } from "../../schemas/diagnostic.js";
import { onExit } from "../cleanup.js";
import { withWorkFolder } from "../work-folder.js";
import { SECTOR } from "./directory.js";

const TIMEOUT_MS = 300_000;

export interface AddedFile {
  path: string;
  content: Uint8Array;
  isProgram?: boolean;
}

export interface SessionRequest {
  source: string;
  uuid: string;
  /** The byte offset at which the session will stand. */
  offset: number;
  add: readonly AddedFile[];
  remove: readonly string[];
  bootable: boolean;
  /** Where the work folder goes. */
  tmp?: string | undefined;
}

/** The volume's own date stamps what is added, so the same request always gives the same bytes. */
function epochOf(uuid: string): number {
  const time = Date.parse(uuid.replace(/^(.{4})(..)(..)(..)(..)(..)..$/, "$1-$2-$3T$4:$5:$6Z"));
  return time > 0 ? time / 1000 : 0;
}

function xorrisoArguments({ source, uuid, offset, add, remove, bootable }: SessionRequest): string[] {
  const added = add.map(({ path }) => path);
  const touched = [...added, ...[...added, ...remove].map(posix.dirname)];
  return [
    ["-no_rc", "-report_about", "WARNING", "-abort_on", "SORRY", "-iso_rr_pattern", "off", "-padding", "0"],
    ["-indev", `stdio:${resolve(source)}`, "-outdev", "stdio:session", "-grow_blindly", String(offset / SECTOR)],
    // GRUB on a USB stick finds the ISO by this UUID.
    ["-volume_date", "uuid", uuid, "-boot_image", "any", bootable ? "keep" : "discard"],
    remove.flatMap((path) => ["-rm_r", path, "--"]),
    add.flatMap(({ path, isProgram }, index) => [
      ...["-map", `file-${index}`, path, "-chmod", isProgram ? "0555" : "0444", path, "--"],
      ...["-chown", "0", path, "--", "-chgrp", "0", path, "--"],
    ]),
    ["-alter_date", "m", `=${epochOf(uuid)}`, ...new Set(touched), "--", "-commit"],
  ].flat();
}

function xorrisoFailure(thrown: unknown): Failure {
  if (errorCode(thrown) === "ENOENT") {
    return failure("missing-tool", "xorriso is not installed", "on Debian: apt-get install xorriso");
  }
  const { stderr, signal, exitCode } = thrown as { stderr?: string; signal?: string; exitCode?: number };
  const lines = (stderr ?? "").split("\n").filter((line) => line.trim() !== "");
  const complaints = lines.filter((line) => /: (SORRY|MISHAP|FAILURE|FATAL|ABORT) :/.test(line));
  const ending = signal ?? (exitCode === undefined ? messageOf(thrown) : `exit status ${exitCode}`);
  const said = (complaints.length > 0 ? complaints.slice(0, 2) : lines.slice(-1)).join("; ");
  return failure(
    "tool-failed",
    `xorriso failed (${ending})${said && `: ${said}`}`,
    "compare the ISO's checksum, and check that the temporary folder has room",
  );
}

export function writeSession(request: SessionRequest): Promise<Buffer> {
  return withWorkFolder(request.tmp ?? tmpdir(), async (folder) => {
    try {
      await Promise.all(request.add.map(({ content }, index) => writeFile(join(folder, `file-${index}`), content)));
    } catch (thrown) {
      throw asFailure(thrown, request.tmp ?? tmpdir());
    }
    // Loaded late, as that takes a tenth of a second which the copy can use.
    const { execa } = await import("execa");
    const xorriso = execa("xorriso", xorrisoArguments(request), {
      cwd: folder,
      stdin: "ignore",
      timeout: TIMEOUT_MS,
      env: { LC_ALL: "C", TZ: "UTC", SOURCE_DATE_EPOCH: String(epochOf(request.uuid)) },
      // It must be gone before its folder is removed, which execa's own handler does not see to.
      cleanup: false,
    });
    const withdraw = onExit(() => xorriso.kill("SIGKILL"));
    try {
      await xorriso;
    } catch (thrown) {
      throw xorrisoFailure(thrown);
    } finally {
      withdraw();
    }
    return readFile(join(folder, "session")).catch(() => Buffer.alloc(0));
  });
}
