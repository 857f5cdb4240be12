import { encrypt, verify } from "unixcrypt";
import { failure } from "./diagnostic.js";

/** The system's crypt refuses longer ones, and the work grows with the square of the length. */
export const MAX_PASSWORD_BYTES = 511;
export const MIN_PASSWORD_BYTES = 8;

/** Why nobody could log in with this password, or the installer would refuse it in plain text. */
export function passwordProblem(password: string): string | undefined {
  const bytes = Buffer.byteLength(password);
  if (bytes < MIN_PASSWORD_BYTES) return `the password is shorter than ${MIN_PASSWORD_BYTES} bytes`;
  if (bytes > MAX_PASSWORD_BYTES) return `the password is longer than ${MAX_PASSWORD_BYTES} bytes`;
  return /\p{Cc}/u.test(password) ? "the password holds a line break or another control character" : undefined;
}

/** A SHA-512 crypt hash (`$6$`) with a random salt, for `root-password-hashed`. It blocks for about 0.1 s. */
export function hashPassword(password: string): string {
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES)
    throw failure(
      "invalid-password",
      `the password is longer than ${MAX_PASSWORD_BYTES} bytes`,
      "choose a shorter one",
    );
  return encrypt(password);
}

/** Whether a password gives this hash; `undefined` for a kind other than `$5$` and `$6$`. */
export function verifyPassword(password: string, hash: string): boolean | undefined {
  if (!/^\$[56]\$/.test(hash)) return undefined;
  try {
    return Buffer.byteLength(password) <= MAX_PASSWORD_BYTES && verify(password, hash);
  } catch {
    return undefined;
  }
}
