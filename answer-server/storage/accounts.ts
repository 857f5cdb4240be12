// The logins of the web console, their sessions, and recent attempts to sign in.
import type { Kysely } from "kysely";
import type { Db } from "./store.js";
import type { Tables } from "./tables.js";

export const USER_ROLES = ["admin", "read-only"] as const;
export type UserRole = (typeof USER_ROLES)[number];

export interface User {
  /** In lower case. */
  name: string;
  role: UserRole;
  hash: string;
  created_at: number;
}

export interface Session {
  /** Of the cookie's value. */
  hash: string;
  user_name: string;
  expires_at: number;
}

/** A sign-in that failed, or is being checked. */
export interface Attempt {
  at: number;
  source: string;
  /** A keyed digest of the name that was tried: people type their password there by mistake. */
  account: string;
}

type AccountTables = { users: User; sessions: Session; sign_in_attempts: Attempt };

const tables = (db: Db): Kysely<Tables & AccountTables> => db.withTables<AccountTables>();

export function readUser(db: Db, name: string): Promise<User | undefined> {
  return tables(db).selectFrom("users").selectAll().where("name", "=", name).executeTakeFirst();
}

export function readUsers(db: Db): Promise<User[]> {
  return tables(db).selectFrom("users").selectAll().orderBy("name").execute();
}

export async function insertUser(db: Db, user: User): Promise<void> {
  await tables(db).insertInto("users").values(user).execute();
}

export async function updateUserHash(db: Db, name: string, hash: string): Promise<void> {
  await tables(db).updateTable("users").set({ hash }).where("name", "=", name).execute();
}

export async function deleteUser(db: Db, name: string): Promise<void> {
  await tables(db).deleteFrom("users").where("name", "=", name).execute();
}

/** Also drops the sessions that have expired. */
export async function insertSession(db: Db, session: Session, now: number): Promise<void> {
  await tables(db).deleteFrom("sessions").where("expires_at", "<=", now).execute();
  await tables(db).insertInto("sessions").values(session).execute();
}

export function readSessionUser(db: Db, hash: string, now: number): Promise<Pick<User, "name" | "role"> | undefined> {
  return tables(db)
    .selectFrom("sessions")
    .innerJoin("users", "users.name", "sessions.user_name")
    .select(["users.name", "users.role"])
    .where("sessions.hash", "=", hash)
    .where("sessions.expires_at", ">", now)
    .executeTakeFirst();
}

export async function deleteSession(db: Db, hash: string): Promise<void> {
  await tables(db).deleteFrom("sessions").where("hash", "=", hash).execute();
}

export async function deleteSessionsOf(db: Db, name: string, keptHash = ""): Promise<void> {
  await tables(db).deleteFrom("sessions").where("user_name", "=", name).where("hash", "!=", keptHash).execute();
}

/** The attempts after `since` that share the source or the account. */
export function readRelatedAttempts(db: Db, { source, account }: Attempt, since: number): Promise<Attempt[]> {
  return tables(db)
    .selectFrom("sign_in_attempts")
    .selectAll()
    .where("at", ">", since)
    .where((where) => where.or([where("source", "=", source), where("account", "=", account)]))
    .execute();
}

/** Also drops the attempts up to `since`. */
export async function insertAttempt(db: Db, attempt: Attempt, since: number): Promise<void> {
  await tables(db).deleteFrom("sign_in_attempts").where("at", "<=", since).execute();
  await tables(db).insertInto("sign_in_attempts").values(attempt).execute();
}

/** Of one source, or of all. */
export async function deleteAttempts(db: Db, account: string, source?: string): Promise<void> {
  const query = tables(db).deleteFrom("sign_in_attempts").where("account", "=", account);
  await (source === undefined ? query : query.where("source", "=", source)).execute();
}
