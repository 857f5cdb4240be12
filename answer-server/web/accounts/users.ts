import { failure } from "../../../schemas/diagnostic.js";
import { didYouMean, quote } from "../../../schemas/suggest.js";
import type { Signer } from "../../access/signing.js";
import type { Workspace } from "../../services.js";
import {
  deleteAttempts,
  deleteSessionsOf,
  deleteUser,
  insertUser,
  readUser,
  readUsers,
  type UserRole,
  updateUserHash,
} from "../../storage/accounts.js";
import { type Actor, audited, commandActor } from "../../storage/audit.js";
import type { Db, Store } from "../../storage/store.js";
import { hashLoginPassword, randomPassword } from "./passwords.js";

const NAME = /^[a-z0-9][a-z0-9._@-]{0,63}$/;

/** Phones capitalize a name and add a space to it. */
export function userName(typed: string): string {
  return typed.trim().toLowerCase();
}

/** What attempts to sign in are counted under. */
export function accountKey(signer: Signer, name: string): string {
  return signer.sign("account", name);
}

export async function requireUser(db: Db, name: string): Promise<void> {
  if (await readUser(db, name)) return;
  const names = (await readUsers(db)).map((user) => user.name);
  const hint = didYouMean(name, names) ?? "see `answerback user list`";
  throw failure("unknown-user", `there is no user ${quote(name)}`, hint);
}

/** Returns the password, which is random unless one is given. */
export async function createUser(
  store: Store,
  typedName: string,
  role: UserRole,
  password: string = randomPassword(),
): Promise<string> {
  const name = userName(typedName);
  if (!NAME.test(name)) {
    const rule = "a user's name has 1 to 64 letters, digits, dots, dashes, underscores and @ signs";
    throw failure("bad-user-name", rule, "use a name such as admin");
  }
  const hash = await hashLoginPassword(password);
  await audited(store, commandActor(), { action: "user-added", subject: name, detail: role }).write(async (db) => {
    if (await readUser(db, name))
      throw failure("user-exists", `there is a user ${name} already`, `run \`answerback user password ${name}\``);
    await insertUser(db, { name, role, hash, created_at: Date.now() });
  });
  return password;
}

/** Ends the user's sessions but for `keptSession`, and lifts the limit that failed sign-ins have set. */
export async function setPassword(
  { store, signer }: Workspace,
  actor: Actor,
  name: string,
  password: string,
  keptSession?: string,
): Promise<void> {
  const hash = await hashLoginPassword(password);
  await audited(store, actor, { action: "password-changed", subject: name }).write(async (db) => {
    await requireUser(db, name);
    await updateUserHash(db, name, hash);
    await deleteSessionsOf(db, name, keptSession);
    await deleteAttempts(db, accountKey(signer, name));
  });
}

export function removeUser(store: Store, name: string): Promise<void> {
  return audited(store, commandActor(), { action: "user-removed", subject: name }).write(async (db) => {
    await requireUser(db, name);
    await deleteUser(db, name);
    await deleteSessionsOf(db, name);
  });
}
