import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../assistant/package-root.js";
import { type Measure, milliseconds, takeTurns } from "./harness.js";
import { buildLargeIso, hasReflinks, removeSynced, syncedCopy } from "./synced-copy.js";

const ROUNDS = 5;
/** The shell's `times` has no memory figure, so the process prints its own peak, in KiB. */
const PRINT_PEAK = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

export const measure: Measure = async (folder) => {
  const [source, output] = [join(folder, "stock.iso"), join(folder, "prepared.iso")];
  await buildLargeIso(source);
  const flags = ["--fetch-from", "iso", "--answer-file", packagePath("examples/answer.toml"), "--output", output];
  const command = ["--import", PRINT_PEAK, packagePath("dist/answerback.js"), "prepare-iso", source, ...flags];
  const peaks: number[] = [];

  // The command syncs its output itself.
  const { cp, prepare } = await takeTurns(ROUNDS, {
    cp: () => syncedCopy(source, folder),
    async prepare(): Promise<number> {
      const time = await milliseconds(async () => {
        const { stdout } = await execa(process.execPath, command);
        peaks.push((Number(stdout.split("\n").at(-1)) * 1024) / 1e6);
      });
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
      value: Math.max(...peaks),
      unit: "MB",
      target: { atMost: 150 },
      detail: `the most of ${ROUNDS} runs; xorriso is a process of its own`,
    },
  ];
};
