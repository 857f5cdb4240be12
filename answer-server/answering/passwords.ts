import { setImmediate as nextTurn } from "node:timers/promises";
import type { Answer } from "../../schemas/answer.js";
import { hashPassword } from "../../schemas/password.js";
import { type Release, supports } from "../../schemas/releases.js";
import type { Signer } from "../access/signing.js";
import { withValue } from "../site/key-paths.js";

const MAX_CACHED = 20_000;

/**
 * Replaces a plain root password by its hash where the release takes one. Each password is hashed once. Its salt is
 * derived from the site's key, so every server gives the same answer, also after a restart.
 */
export function createPasswordHasher(signer: Signer): (answer: Answer, release: Release) => Promise<Answer> {
  const hashes = new Map<string, Promise<string>>();
  let queue: Promise<unknown> = Promise.resolve();

  /** A hash blocks the thread. With a password for each machine, other requests get a turn between any two. */
  function hashInTurn(plain: string): Promise<string> {
    const hashed = queue
      .then(() => nextTurn())
      .then(() => hashPassword(plain, signer.sign("salt", plain).slice(0, 16)));
    queue = hashed.catch(() => {});
    if (hashes.size >= MAX_CACHED) hashes.clear();
    hashes.set(plain, hashed);
    return hashed;
  }

  return async (answer, release) => {
    const plain = answer.global["root-password"];
    if (plain === undefined || !supports(release, "hashed-password")) return answer;
    const hashed = await (hashes.get(plain) ?? hashInTurn(plain));
    return withValue(
      withValue(answer, ["global", "root-password"], undefined),
      ["global", "root-password-hashed"],
      hashed,
    );
  };
}
