import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../assistant/package-root.js";
import { type Measure, takeTurns } from "./harness.js";
import { buildLargeIso, hasReflinks, removeSynced, settledMilliseconds, syncedCopy } from "./support/synced-copy.js";

const ROUNDS = 5;
const LOOK_INTERVAL_MS = 20;

function readStatus(pid: string): string {
  try {
    return readFileSync(`/proc/${pid}/status`, "utf8");
  } catch {
    return "";
  }
}

/** The sum of the peaks of the command and of each process that it starts, in MB. */
async function peakMemory(args: readonly string[]): Promise<number> {
  const running = execa(process.execPath, args);
  const isOurs = new RegExp(`^P?Pid:\\s+${running.pid}$`, "m");
  const peaks = new Map<string, number>();
  const timer = setInterval(() => {
    for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
      const status = readStatus(pid);
      const [, peak] = /^VmHWM:\s+(\d+)/m.exec(status) ?? [];
      if (peak && isOurs.test(status)) peaks.set(pid, Number(peak));
    }
  }, LOOK_INTERVAL_MS);
  await running.finally(() => clearInterval(timer));
  return ([...peaks.values()].reduce((sum, peak) => sum + peak, 0) * 1024) / 1e6;
}

export const measure: Measure = async (folder) => {
  const [source, output] = [join(folder, "stock.iso"), join(folder, "prepared.iso")];
  await buildLargeIso(source);
  const flags = ["--fetch-from", "iso", "--answer-file", packagePath("examples/answer.toml"), "--output", output];
  const command = [packagePath("dist/answerback.js"), "prepare-iso", source, ...flags];

  // The command syncs its output itself.
  const { cp, prepare } = await takeTurns(ROUNDS, {
    cp: () => syncedCopy(source, folder),
    async prepare(): Promise<number> {
      const time = await settledMilliseconds(() => execa(process.execPath, command));
      await removeSynced(output, folder);
      return time;
    },
  });

  const way = (await hasReflinks(source, folder)) ? "by reflink" : "on a filesystem without reflinks";
  return [
    {
      name: "`prepare-iso` of 1.7 GB, against one synced `cp`",
      value: prepare / cp,
      unit: "×",
      target: { atMost: 1.2 },
      detail: `${Math.round(prepare)} ms against ${Math.round(cp)} ms, ${way}`,
    },
    {
      name: "`prepare-iso`, peak memory",
      value: await peakMemory(command),
      unit: "MB",
      target: { atMost: 150 },
      detail: "the sum of the peaks of the command, its copier and xorriso",
    },
  ];
};
