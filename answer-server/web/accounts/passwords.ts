import { randomBytes, scrypt } from "node:crypto";
import { failure } from "../../../schemas/diagnostic.js";
import { equalSecrets } from "../../access/signing.js";

const MIN_PASSWORD_LENGTH = 10;
export const MAX_PASSWORD_LENGTH = 1024;

/** scrypt's N, r and p: 32 MiB a hash. Each hash names its own, so they can rise later. */
const COST = "32768,8,3";
const KEY_BYTES = 32;
const MAX_MEMORY = 256 * 1024 * 1024;

/** Checked in place of a user who does not exist, so that the time of a refusal does not tell who does. */
export const NOBODYS_HASH = `scrypt$${COST}$$`;

/** Hashes take turns: together they would fill the thread pool, which also reads the ISOs. */
let turn: Promise<unknown> = Promise.resolve();

function derive(password: string, cost: string, salt: string): Promise<string> {
  const [N, r, p] = cost.split(",").map(Number);
  const run = (): Promise<string> =>
    new Promise((resolve, reject) =>
      // Keyboards differ in how they compose an accented letter.
      scrypt(password.normalize("NFKC"), salt, KEY_BYTES, { N, r, p, maxmem: MAX_MEMORY }, (thrown, key) =>
        thrown ? reject(thrown) : resolve(key.toString("base64url")),
      ),
    );
  const key = turn.then(run, run);
  turn = key;
  return key;
}

export function randomPassword(): string {
  return randomBytes(15).toString("base64url");
}

/** Throws a `Failure` for a password that is unfit. */
export async function hashLoginPassword(password: string): Promise<string> {
  if (password.length < MIN_PASSWORD_LENGTH || password.length > MAX_PASSWORD_LENGTH || /[\r\n]/.test(password)) {
    const rule = `a password is one line of ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters`;
    throw failure("invalid-password", rule, "choose another, such as a few unrelated words");
  }
  const salt = randomBytes(16).toString("base64url");
  return ["scrypt", COST, salt, await derive(password, COST, salt)].join("$");
}

export async function isLoginPassword(password: string, hash: string): Promise<boolean> {
  const [, cost = COST, salt = "", key = ""] = hash.split("$");
  return equalSecrets(await derive(password, cost, salt), key);
}
