import { mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { asFailure } from "../fetch-answer/files.js";
import { onExit } from "./cleanup.js";

/** Lends `use` a new folder in `parent` that only its owner can enter. It goes afterwards, also after Ctrl-C. */
export async function withWorkFolder<Result>(
  parent: string,
  use: (folder: string) => Promise<Result>,
): Promise<Result> {
  let folder: string | undefined;
  const discard = (): void => {
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const withdraw = onExit(discard);
  try {
    try {
      folder = resolve(mkdtempSync(join(parent, ".answerback-")));
    } catch (thrown) {
      throw asFailure(thrown, parent);
    }
    return await use(folder);
  } finally {
    discard();
    withdraw();
  }
}
