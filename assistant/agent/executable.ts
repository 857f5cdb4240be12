import { writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { execa } from "execa";
import { errorCode } from "../../fetch-answer/files.js";
import { failure } from "../../schemas/diagnostic.js";
import { VERSION } from "../../schemas/version.js";
import { type Runtime, SEA_FUSE } from "./runtime.js";

const START_TIMEOUT_MS = 60_000;

/** In a process of its own: postject blocks for seconds, takes a gigabyte, and installs process-wide handlers. */
async function inject(executable: string, blob: string): Promise<void> {
  const postject = createRequire(import.meta.url).resolve("postject/dist/cli.js");
  const args = [postject, executable, "NODE_SEA_BLOB", blob, "--sentinel-fuse", SEA_FUSE];
  const { failed, signal, stdout } = await execa(process.execPath, args, { reject: false });
  if (!failed) return;
  const cause = /Error: (\P{Cc}+)/u.exec(stdout)?.[1] ?? `it ended with ${signal ?? "an error"}`;
  throw failure(
    "agent-build-failed",
    `postject cannot put the agent into Node.js: ${cause}`,
    "it needs about 1.5 GB of memory and 400 MB of disk",
  );
}

/** A broken executable would show only at the rack, as the stock fetcher running. */
async function tryStarting(executable: string, runtime: Runtime): Promise<void> {
  if (process.platform !== "linux" || process.arch !== "x64") return;
  const result = await execa(executable, ["--version"], { reject: false, extendEnv: false, timeout: START_TIMEOUT_MS });
  // A folder that allows no programs, or a system without glibc, says nothing about the executable.
  if (result.stdout?.endsWith(VERSION) || ["EACCES", "ENOENT"].includes(errorCode(result) ?? "")) return;
  const cause = result.signal ?? result.stderr.trim().split("\n")[0];
  throw failure(
    "agent-build-failed",
    `the agent made from ${runtime.description} does not start: ${cause}`,
    "try another --runtime",
  );
}

/** Makes the agent's executable in the empty `folder`, and returns its path. */
export async function buildExecutable(script: Buffer, runtime: Runtime, folder: string): Promise<string> {
  const { binary, blob } = await runtime.prepare(script, folder);
  const [executable, blobFile] = [join(folder, "answerback-fetch"), join(folder, "answerback-fetch.blob")];
  await writeFile(executable, binary, { mode: 0o755 });
  await writeFile(blobFile, blob);
  await inject(executable, blobFile);
  await tryStarting(executable, runtime);
  return executable;
}
