// Sessions and the count of failed attempts are in the database, so they hold on every server of a site.
import { hash, randomBytes } from "node:crypto";
import { formatAddress, parseAddress } from "../../../schemas/address.js";
import type { Services } from "../../services.js";
import {
  type Attempt,
  deleteAttempts,
  insertAttempt,
  insertSession,
  readRelatedAttempts,
  readUser,
  type User,
} from "../../storage/accounts.js";
import { addAudit } from "../../storage/audit.js";
import type { Db } from "../../storage/store.js";
import { ApiError } from "../api/errors.js";
import { DEFAULT_SESSION_HOURS } from "../settings.js";
import { isLoginPassword, NOBODYS_HASH } from "./passwords.js";
import { accountKey } from "./users.js";

const WINDOW_MS = 5 * 60_000;
/** One address cannot use up a name's allowance, so a lone stranger locks out no admin who sits elsewhere. */
const LIMITS = { pair: 5, source: 20, account: 50 };
const MAX_WAITING = 16;

let waiting = 0;

/** A host with IPv6 has a whole /64 to choose from. */
export function sourceKey(source: string): string {
  const address = parseAddress(source);
  return address?.family === 6 ? formatAddress({ family: 6, value: (address.value >> 64n) << 64n }) : source;
}

export function sessionHash(secret: string): string {
  return hash("sha256", secret);
}

function tooMany(seconds: number, cause: string): ApiError {
  const wait = seconds > 60 ? `${Math.ceil(seconds / 60)} minutes` : `${seconds} seconds`;
  return new ApiError(429, "too-many", `${cause}: try again in ${wait}`, { retryAfter: seconds });
}

async function refuseOverLimit(db: Db, attempt: Attempt): Promise<void> {
  const related = await readRelatedAttempts(db, attempt, attempt.at - WINDOW_MS);
  const source = related.filter((other) => other.source === attempt.source);
  const account = related.filter((other) => other.account === attempt.account);
  const groups = { source, account, pair: source.filter((other) => other.account === attempt.account) };
  for (const kind of ["pair", "source", "account"] as const) {
    if (groups[kind].length < LIMITS[kind]) continue;
    const oldest = Math.min(...groups[kind].map(({ at }) => at));
    throw tooMany(Math.ceil((oldest + WINDOW_MS - attempt.at) / 1000), "too many failed attempts");
  }
}

/** The user, if the password is theirs. An attempt is counted before it is checked, so that a burst gains nothing. */
export async function checkLogin(
  { store, signer }: Services,
  name: string,
  password: string,
  source: string,
): Promise<User | undefined> {
  const attempt = { at: Date.now(), source: sourceKey(source), account: accountKey(signer, name) };
  // First without the write lock, for which answers wait.
  await refuseOverLimit(store.db, attempt);
  if (waiting >= MAX_WAITING) throw tooMany(5, "too many people are signing in");
  waiting++;
  try {
    await store.write(async (db) => {
      await refuseOverLimit(db, attempt);
      await insertAttempt(db, attempt, attempt.at - WINDOW_MS);
    });
    const user = await readUser(store.db, name);
    if (!(await isLoginPassword(password, user?.hash ?? NOBODYS_HASH))) return undefined;
    await deleteAttempts(store.db, attempt.account, attempt.source);
    return user;
  } finally {
    waiting--;
  }
}

export function wrongLogin(): ApiError {
  return new ApiError(401, "wrong-login", "the name or the password is wrong");
}

/** Returns the cookie's value, of which only a hash is stored. */
export async function openSession(
  { store, site }: Services,
  user: User,
  source: string,
): Promise<{ secret: string; seconds: number }> {
  const secret = randomBytes(32).toString("base64url");
  const seconds = Math.ceil((site().settings.console?.["session-hours"] ?? DEFAULT_SESSION_HOURS) * 3600);
  await store.write(async (db) => {
    // The password may have been replaced while the old one was checked.
    if ((await readUser(db, user.name))?.hash !== user.hash) throw wrongLogin();
    const now = Date.now();
    await insertSession(db, { hash: sessionHash(secret), user_name: user.name, expires_at: now + seconds * 1000 }, now);
    await addAudit(db, { actor: user.name, via: "console", source }, { action: "signed-in", subject: user.name });
  });
  return { secret, seconds };
}
