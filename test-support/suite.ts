import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import type { Report } from "../iso-test/run/results.js";
import { CLI, writeFiles } from "./cli.js";

/** Writes a suite's files. Scripts become executable, and credentials private. */
export function writeSuite(folder: string, files: Record<string, string | Uint8Array>) {
  writeFiles(folder, files);
  for (const name of Object.keys(files)) {
    if (name.endsWith(".sh")) chmodSync(join(folder, name), 0o755);
    if (name.startsWith("credentials")) chmodSync(join(folder, name), 0o600);
  }
  return folder;
}

/** Runs `answerback iso-test` in `folder`, which also holds its cache. It never rejects. */
export function isoTest(
  folder: string,
  args: string[],
  wrap = (file: string, all: string[]): [string, string[]] => [file, all],
) {
  const env = { ANSWERBACK_CACHE: join(folder, "cache"), REHEARSAL: folder };
  return execa(...wrap(process.execPath, [CLI, "iso-test", ...args]), {
    cwd: folder,
    env,
    reject: false,
    stdin: "ignore",
  });
}

/** The report of `iso-test run`, with each case's status by name and the terminal's text. */
export async function runSuite(folder: string, ...args: string[]) {
  const { exitCode, stdout, stderr } = await isoTest(folder, ["run", "--json", "--logs", "logs", ...args]);
  const report: Report = JSON.parse(stdout);
  const statuses = Object.fromEntries((report.cases ?? []).map(({ name, status }) => [name, status]));
  return { ...report, exitCode, statuses, terminal: stderr };
}

/** The names of the live processes that descend from a command that `isoTest` ran in `folder`. */
export function survivors(folder: string) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const isOurs = readFileSync(`/proc/${pid}/environ`, "utf8").includes(`REHEARSAL=${folder}\0`);
      return isOurs ? readFileSync(`/proc/${pid}/comm`, "utf8").trim() : [];
    } catch {
      return [];
    }
  });
}
