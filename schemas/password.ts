import { encrypt, verify } from "unixcrypt";
import { MIN_PASSWORD_BYTES } from "./answer.js";
import { failure } from "./diagnostic.js";

/** The system's crypt refuses longer ones, and the work grows with the square of the length. */
const MAX_PASSWORD_BYTES = 511;

/** Why nobody could log in with this password, or the installer would refuse it in plain text. */
export function passwordProblem(password: string): string | undefined {
  const bytes = Buffer.byteLength(password);
  if (bytes < MIN_PASSWORD_BYTES) return `the password is shorter than ${MIN_PASSWORD_BYTES} bytes`;
  if (bytes > MAX_PASSWORD_BYTES) return `the password is longer than ${MAX_PASSWORD_BYTES} bytes`;
  return /\p{Cc}/u.test(password) ? "the password holds a line break or another control character" : undefined;
}

/**
 * A SHA-512 crypt hash (`$6$`) for `root-password-hashed`. It blocks for about 0.1 s.
 * `salt` is 1 to 16 characters of `./0-9A-Za-z`, and random by default.
 */
export function hashPassword(password: string, salt?: string): string {
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES)
    throw failure(
      "invalid-password",
      `the password is longer than ${MAX_PASSWORD_BYTES} bytes`,
      "choose a shorter one",
    );
  if (salt !== undefined && !/^[./0-9A-Za-z]{1,16}$/.test(salt))
    throw failure("invalid-salt", "the salt is not valid", "use 1 to 16 characters of ./0-9A-Za-z");
  return encrypt(password, salt && `$6$${salt}`);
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
