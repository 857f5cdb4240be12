import type { Answer } from "../../schemas/answer.js";
import { hashPassword } from "../../schemas/password.js";
import { type Release, supports } from "../../schemas/releases.js";
import type { Signer } from "../access/signing.js";
import { withValue } from "../site/layer.js";

const MAX_CACHED = 20_000;

/**
 * Replaces a plain root password by its hash where the release takes one. Each password is hashed once. Its salt is
 * derived from the site's key, so every server gives the same answer, also after a restart.
 */
export function createPasswordHasher(signer: Signer): (answer: Answer, release: Release) => Answer {
  const hashes = new Map<string, string>();
  return (answer, release) => {
    const plain = answer.global["root-password"];
    if (plain === undefined || !supports(release, "hashed-password")) return answer;
    let hashed = hashes.get(plain);
    if (!hashed) {
      if (hashes.size >= MAX_CACHED) hashes.clear();
      hashed = hashPassword(plain, signer.sign("salt", plain).slice(0, 16));
      hashes.set(plain, hashed);
    }
    return withValue(
      withValue(answer, ["global", "root-password"], undefined),
      ["global", "root-password-hashed"],
      hashed,
    );
  };
}
