import { messageOf } from "../../../schemas/diagnostic.js";
import { oneLine } from "../templates/messages.js";
import { mask } from "./mask.js";
import { SendError } from "./send-error.js";

const MAX_ERROR_LENGTH = 400;

/** One attempt at reaching a target. */
export interface Attempt {
  proxy?: string | undefined;
  /** Ends the attempt early. */
  signal?: AbortSignal | undefined;
  /** Gathers every secret that the attempt handles, to be masked in its error. */
  secrets: Set<string>;
}

/** Runs `work`. Whatever it throws leaves as a `SendError` of one short line, with no secret in it. */
export async function masked<Result>(
  { proxy, signal }: Omit<Attempt, "secrets">,
  work: (attempt: Attempt) => Promise<Result>,
): Promise<Result> {
  const attempt = { proxy, signal, secrets: new Set<string>() };
  try {
    return await work(attempt);
  } catch (thrown) {
    // Masking comes first: cutting could leave half a secret.
    const words = oneLine(mask(messageOf(thrown).slice(0, 100_000), attempt.secrets)).slice(0, MAX_ERROR_LENGTH);
    throw new SendError(words, thrown instanceof SendError ? thrown : {});
  }
}
