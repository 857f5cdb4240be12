import { readdirSync } from "node:fs";
import { join } from "node:path";
import { failure } from "../../schemas/diagnostic.js";
import { asFailure, readLimited } from "../files.js";
import type { Log } from "../log.js";
import type { FetchedAnswer } from "./fetched.js";

const ANSWER_NAME = "answer.toml";
/** Windows hides known endings, so that its users save `answer.toml.txt` or `answer.toml.toml` unawares. */
const AS_SAVED_ON_WINDOWS = /^answer\.toml(\.txt|\.toml)?$/i;
const MAX_LISTED = 20;

export function listNames(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.length === 0 ? "none" : names.toSorted().slice(0, MAX_LISTED).join(", ") + more;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (thrown) {
    throw asFailure(thrown, folder);
  }
}

/** Reads `answer.toml` at the top of a medium, which messages call `medium`. */
export function readAnswerIn(folder: string, medium: string, log: Log): FetchedAnswer {
  const names = namesIn(folder);
  const candidates = names.filter((name) => AS_SAVED_ON_WINDOWS.test(name));
  const name = candidates.length === 1 ? candidates[0] : candidates.find((candidate) => candidate === ANSWER_NAME);
  if (candidates.length === 0) {
    const message = `${medium} has no ${ANSWER_NAME}; its files are: ${listNames(names)}`;
    throw failure("no-answer-file", message, `put ${ANSWER_NAME} at its top, in no folder`);
  }
  if (!name) {
    const message = `${medium} has several answers: ${listNames(candidates)}`;
    throw failure("ambiguous-answer-file", message, `keep one, and name it ${ANSWER_NAME}`);
  }
  if (name !== ANSWER_NAME) log.warn(`${medium} has no ${ANSWER_NAME}; reading ${name} instead`);
  for (const other of candidates.filter((candidate) => candidate !== name))
    log.warn(`ignoring ${other} beside ${name}`);
  const origin = join(folder, name);
  return { bytes: readLimited(origin), origin };
}
