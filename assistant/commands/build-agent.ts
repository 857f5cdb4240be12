import { createReadStream } from "node:fs";
import { stat, writeFile } from "node:fs/promises";
import type { Command } from "commander";
import { MIB } from "../../fetch-answer/files.js";
import { VERSION } from "../../schemas/version.js";
import { cachedAgent } from "../agent/cache.js";
import { replaceFile } from "../atomic-file.js";
import { print, printJson } from "../cli/output.js";

interface Flags {
  output: string;
  runtime: string;
  json?: boolean;
}

const EXECUTABLE = 0o755;

async function buildAgent({ output, runtime: choice, json }: Flags): Promise<void> {
  const result = { sha256: "", runtime: "" };
  // The build runs inside, so that an output that cannot be written is refused before it.
  const fill = async (draft: string): Promise<void> => {
    const { path, key, runtime } = await cachedAgent({ runtime: choice, onBuild: (text) => console.error(text) });
    await writeFile(draft, createReadStream(path, { highWaterMark: MIB }));
    Object.assign(result, { sha256: key, runtime });
  };
  await replaceFile(output, fill, EXECUTABLE);
  const { size } = await stat(output);
  if (json) printJson({ ok: true, output, version: VERSION, size, ...result });
  else print(`Wrote ${output} (${Math.round(size / MIB)} MiB), for Linux on x86-64.`, `SHA-256: ${result.sha256}`);
}

export function define(command: Command): void {
  command
    .description("Build answerback-fetch as one executable, for installers, which have no Node.js.")
    .option("-o, --output <file>", "where to write it", "answerback-fetch")
    .option(
      "--runtime <source>",
      "the Node.js to embed: `npm` for a pinned build from the registry, the path of a binary, or `auto` for the running one if it suits an installer, and else npm's",
      "auto",
    )
    .option("--json", "print the result as JSON")
    .action(buildAgent);
}
