// Names and writes what `prepare-iso` makes.
import { createWriteStream, mkdirSync, rmdirSync, statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, dirname, join, parse, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { asFailure } from "../../fetch-answer/files.js";
import { failure } from "../../schemas/diagnostic.js";
import type { FetchMode } from "../../schemas/mode-file.js";
import { redactUrl } from "../../schemas/redact.js";
import { replaceFile } from "../atomic-file.js";
import { onExit } from "../cleanup.js";
import { describeIso, type Installer } from "./installer.js";
import { pieceChunks } from "./pieces.js";
import type { Recipe } from "./prepare.js";

export interface Output {
  path: string;
  mode?: number | undefined;
  fill(draft: string): Promise<void>;
}

export function defaultIsoName(input: string, fetch: FetchMode): string {
  const marks = fetch.mode === "http" ? [fetch.url && "-url", fetch.fingerprint && "-fp"] : [];
  return `${parse(input).name}-auto-from-${fetch.mode}${marks.filter(Boolean).join("")}.iso`;
}

/** First-boot scripts count, as they often carry keys. */
export function holdsSecrets({ fetch, answer, firstBoot }: Recipe): boolean {
  if (answer !== undefined || firstBoot) return true;
  return fetch.mode === "http" && (fetch.token !== undefined || (!!fetch.url && redactUrl(fetch.url) !== fetch.url));
}

/** Also by another name, such as a link. */
export function refuseOverwriting(inputs: readonly (string | undefined)[], outputs: readonly string[]): void {
  const identity = (path: string): string => {
    try {
      const { dev, ino } = statSync(path, { bigint: true });
      return `${dev}:${ino}`;
    } catch {
      return resolve(path);
    }
  };
  const read = new Set(inputs.flatMap((path) => (path === undefined ? [] : identity(path))));
  const clash = outputs.find((path) => read.has(identity(path)));
  if (clash) throw failure("output-is-input", "the output would replace an input", "choose another --output", clash);
}

/** `vmlinuz`, `initrd.img` and, with `menu`, `boot.ipxe`, beside the ISO at `iso`. */
export async function pxeOutputs(installer: Installer, recipe: Recipe, iso: string, menu: boolean): Promise<Output[]> {
  const { bootFiles, ipxeMenu, writeGzipInitrd } = await import("./pxe.js");
  const { kernel, initrd } = bootFiles(installer.source.path);
  const script = ipxeMenu(describeIso(installer.info), basename(iso), recipe.kernelArguments ?? []);
  const beside = (name: string, fill: Output["fill"]): Output => ({ path: join(dirname(iso), name), fill });
  return [
    beside("vmlinuz", (draft) => pipeline(pieceChunks(kernel), createWriteStream(draft))),
    beside("initrd.img", (draft) => writeGzipInitrd(initrd, draft)),
    ...(menu ? [beside("boot.ipxe", (draft) => writeFile(draft, script))] : []),
  ];
}

/** No file is moved into place until all are written. */
export async function writeOutputs([first, ...others]: readonly Output[]): Promise<void> {
  if (!first) return;
  const fillAll = async (draft: string): Promise<void> => {
    await first.fill(draft);
    await writeOutputs(others);
  };
  await replaceFile(first.path, fillAll, first.mode);
}

/** Makes `folder` if it is missing, and takes it away again unless `write` succeeds. */
export async function inFolder(folder: string, write: () => Promise<void>): Promise<void> {
  const existing = statSync(folder, { throwIfNoEntry: false });
  if (existing?.isDirectory()) return write();
  if (existing)
    throw failure("not-a-folder", "the output is to be a folder, and this is a file", "name a folder", folder);
  let firstMade: string;
  try {
    firstMade = resolve(mkdirSync(folder, { recursive: true }) ?? folder);
  } catch (thrown) {
    throw asFailure(thrown, folder);
  }
  const remove = (): void => {
    try {
      for (let made = resolve(folder); made.startsWith(firstMade); made = dirname(made)) rmdirSync(made);
    } catch {
      // Someone else has put a file there.
    }
  };
  const withdraw = onExit(remove);
  try {
    await write();
  } catch (thrown) {
    remove();
    throw thrown;
  } finally {
    withdraw();
  }
}
