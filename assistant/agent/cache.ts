import { mkdir, readdir, readFile, rename } from "node:fs/promises";
import { join, resolve } from "node:path";
import { asFailure } from "../../fetch-answer/files.js";
import { userCacheFolder } from "../cache-folder.js";
import { packagePath } from "../package-root.js";
import { withWorkFolder } from "../work-folder.js";
import { buildExecutable } from "./executable.js";
import { chooseRuntime, type Runtime, sha256 } from "./runtime.js";

export interface AgentOptions {
  cacheFolder?: string | undefined;
  /** As for `chooseRuntime`; `auto` by default. */
  runtime?: string | undefined;
  /** Called before a build, which takes seconds, with a sentence for the user. */
  onBuild?: ((text: string) => void) | undefined;
}

export interface CachedAgent {
  /** The executable for Linux on x86-64. It is shared: copy it, do not change it. */
  path: string;
  /** The SHA-256 of its content. */
  key: string;
  /** Where its Node.js came from. */
  runtime: string;
}

type Entry = Pick<CachedAgent, "path" | "key">;

/** By the start of the entry's path, so that callers who come at once share one build. */
const underWay = new Map<string, Promise<Entry>>();

/** An entry's name ends in the digest of its content, so that a damaged one is made anew. */
async function findEntry(folder: string, prefix: string): Promise<Entry | undefined> {
  for (const name of (await readdir(folder)).filter((entry) => entry.startsWith(prefix)).sort()) {
    const [path, key] = [join(folder, name), name.slice(prefix.length)];
    if (sha256(await readFile(path)) === key) return { path, key };
  }
  return undefined;
}

async function findOrBuild(
  folder: string,
  prefix: string,
  script: Buffer,
  runtime: Runtime,
  { onBuild }: AgentOptions,
): Promise<Entry> {
  await mkdir(folder, { recursive: true });
  const found = await findEntry(folder, prefix);
  if (found) return found;
  onBuild?.(`Building the agent with ${runtime.description}; the result is kept in ${folder}.`);
  return withWorkFolder(folder, async (work) => {
    const executable = await buildExecutable(script, runtime, work);
    const key = sha256(await readFile(executable));
    const path = join(folder, prefix + key);
    await rename(executable, path);
    return { path, key };
  });
}

/** The agent as one executable, built unless the cache holds it for this version of Answerback and of Node.js. */
export async function cachedAgent(options: AgentOptions = {}): Promise<CachedAgent> {
  const folder = resolve(options.cacheFolder ?? userCacheFolder());
  try {
    const script = await readFile(packagePath("dist", "answerback-fetch.cjs"));
    const runtime = await chooseRuntime(options.runtime ?? "auto");
    const prefix = `agent-${sha256(sha256(script) + runtime.sha256).slice(0, 16)}-`;
    const id = join(folder, prefix);
    const entry =
      underWay.get(id) ?? findOrBuild(folder, prefix, script, runtime, options).finally(() => underWay.delete(id));
    underWay.set(id, entry);
    return { ...(await entry), runtime: runtime.description };
  } catch (thrown) {
    throw asFailure(thrown);
  }
}
