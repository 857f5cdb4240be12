import { createHash } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from "node:fs";
import { createServer, type Server } from "node:net";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onExit } from "../assistant/cleanup.js";
import { asFailure, errorCode } from "../fetch-answer/files.js";

export interface WorkFolder {
  path: string;
  remove(): void;
  /** Lets the folder outlive this process. */
  keep(): void;
}

/** A new folder whose name starts with `prefix`. It goes when the process ends, also by Ctrl-C. */
export function workFolder(prefix: string): WorkFolder {
  let path: string;
  try {
    path = resolve(mkdtempSync(prefix));
  } catch (thrown) {
    throw asFailure(thrown, dirname(prefix));
  }
  const discard = (): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  const keep = onExit(discard);
  const remove = (): void => {
    discard();
    keep();
  };
  return { path, remove, keep };
}

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 20);
}

/** Stands for a file's content in a cache key, where reading it would cost as much as the work saved. */
export function fileStamp(path: string): string {
  const { size, mtimeMs } = statSync(path);
  return `${path} ${size} ${mtimeMs}`;
}

/** Why a file cannot be read, or run if `mode` says so. */
export function fileProblem(path: string, mode: number = constants.R_OK): string | undefined {
  try {
    if (statSync(path).isDirectory()) return `${path}: this is a folder, not a file`;
    accessSync(path, mode);
    return undefined;
  } catch (thrown) {
    return `${path}: ${asFailure(thrown).diagnostics[0]?.message}`;
  }
}

/** The lock is an abstract socket, which the kernel frees however its holder ends. */
async function lock(path: string): Promise<Server> {
  for (;;) {
    const server = createServer();
    const refusal = await new Promise((done) => {
      server.once("error", done).listen(`\0answerback-${digest(path)}`, () => done(undefined));
    });
    if (errorCode(refusal) !== "EADDRINUSE") return server;
    await sleep(100);
  }
}

/**
 * The folder in `cache` that `fill` made for this key, made now if there is none. It appears whole or not at all,
 * and processes that want it at the same time build it once.
 */
export async function cachedFolder(
  cache: string,
  name: string,
  key: unknown,
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  const target = resolve(cache, `${name}-${digest(key)}`);
  if (existsSync(target)) return target;
  const held = await lock(target);
  let draft: WorkFolder | undefined;
  try {
    if (existsSync(target)) return target;
    mkdirSync(cache, { recursive: true });
    draft = workFolder(join(cache, `.${name}-`));
    await fill(draft.path);
    // The lock does not reach into other network namespaces, so someone there may have been quicker.
    if (!existsSync(target)) renameSync(draft.path, target);
    return target;
  } finally {
    draft?.remove();
    held.close();
  }
}
