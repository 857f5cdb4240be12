import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Where commands keep what is slow to make. It may not exist yet, and can be deleted between commands. */
export function userCacheFolder(): string {
  const { ANSWERBACK_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(ANSWERBACK_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "answerback"));
}
