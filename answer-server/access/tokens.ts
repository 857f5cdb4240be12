import { hash, randomBytes } from "node:crypto";
import { failure } from "../../schemas/diagnostic.js";
import { coalesce } from "../coalesce.js";
import type { Db } from "../storage/store.js";
import type { Role, Token } from "../storage/tables.js";
import { deleteToken, insertToken, readTokens } from "../storage/tokens.js";
import { equalSecrets, type Signer } from "./signing.js";

const NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/;

/** A token as it may be shown: without its hash. */
export interface TokenInfo {
  name: string;
  role: Role;
  /** Null allows all. */
  profiles: string[] | null;
  createdAt: number;
  expiresAt: number | null;
}

export type NewToken = Pick<TokenInfo, "name"> & Partial<Pick<TokenInfo, "role" | "profiles" | "expiresAt">>;

/** Secrets are long and random, so a fast hash is as safe as a slow one. */
const hashSecret = (secret: string): string => hash("sha256", secret);

function describe({ name, role, profiles, created_at, expires_at }: Token): TokenInfo {
  return { name, role, profiles: profiles ? JSON.parse(profiles) : null, createdAt: created_at, expiresAt: expires_at };
}

function toRow({ name, role = "installer", profiles, expiresAt = null }: NewToken, secret: string, now: number): Token {
  const limitedTo = profiles?.length ? JSON.stringify(profiles) : null;
  return { name, role, hash: hashSecret(secret), profiles: limitedTo, created_at: now, expires_at: expiresAt };
}

/** Returns `NAME:SECRET`, which cannot be recovered later. */
export async function createToken(db: Db, token: NewToken): Promise<string> {
  if (!NAME.test(token.name)) {
    throw failure(
      "bad-token-name",
      "a token's name has 1 to 64 letters, digits, dots, dashes and underscores",
      "use a name such as rack7",
    );
  }
  const secret = randomBytes(24).toString("hex");
  if (await insertToken(db, toRow(token, secret, Date.now()))) return `${token.name}:${secret}`;
  throw failure(
    "token-exists",
    `there is a token named ${token.name} already`,
    "revoke it first, or choose another name",
  );
}

/**
 * An installer token that the server can write into its own ISOs again and again, although only its hash is stored:
 * the secret is derived from the signing key. After a revocation the next call makes a new one.
 */
export async function deriveToken(db: Db, signer: Signer, name: string): Promise<string> {
  const secretAt = (createdAt: number): string => signer.sign("token", `${name}:${createdAt}`);
  const [stored] = await readTokens(db, [name]);
  if (!stored) {
    const now = Date.now();
    await insertToken(db, toRow({ name }, secretAt(now), now));
    return deriveToken(db, signer, name);
  }
  const secret = secretAt(stored.created_at);
  if (stored.hash === hashSecret(secret)) return `${name}:${secret}`;
  throw failure("token-exists", `the server needs the token name ${name} for itself`, `revoke the token ${name}`);
}

export async function listTokens(db: Db): Promise<TokenInfo[]> {
  return (await readTokens(db)).map(describe);
}

export async function revokeToken(db: Db, name: string): Promise<void> {
  if (!(await deleteToken(db, name)))
    throw failure("unknown-token", "there is no token of that name", "see `answerback token list`");
}

export type TokenVerifier = (presented: string) => Promise<TokenInfo | "invalid" | "expired">;

/** Asks the database every time, so a revocation holds at once on all servers. Simultaneous checks share one query. */
export function createTokenVerifier(db: Db): TokenVerifier {
  const find = coalesce(async (names: string[]) => {
    const tokens = await readTokens(db, [...new Set(names)]);
    return names.map((name) => tokens.find((token) => token.name === name));
  });
  return async (presented) => {
    const colon = presented.indexOf(":");
    const name = presented.slice(0, Math.max(colon, 0));
    const token = NAME.test(name) ? await find(name) : undefined;
    if (!token || !equalSecrets(token.hash, hashSecret(presented.slice(colon + 1)))) return "invalid";
    return token.expires_at !== null && token.expires_at <= Date.now() ? "expired" : describe(token);
  };
}

export function bearerToken(authorization: string | undefined): string | undefined {
  return /^Bearer +(\S+) *$/i.exec(authorization ?? "")?.[1];
}
