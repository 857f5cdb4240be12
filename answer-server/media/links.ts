// A link is `EXPIRY-KEY-SIGNATURE`. What it serves is fixed when it is made, and stored encrypted with its key:
// later edits of the site cannot change an ISO under a running installer, and the database alone gives away no answer.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import type { Installation } from "../access/tickets.js";
import { Refusal } from "../refusal.js";
import type { Workspace } from "../services.js";
import { addMedia, pruneMedia, readMedia } from "../storage/media.js";
import type { Db } from "../storage/store.js";
import type { Contents } from "./images.js";

const PURPOSE = "media";
const CIPHER = "aes-128-gcm";
/** Each key encrypts one message, so it needs no fresh nonce. */
const NONCE = Buffer.alloc(12);
const TAG_SIZE = 16;
const RENEW = "make a new one with `answerback media url`";

export interface LinkTarget {
  iso: { name: string; id: string };
  contents: Contents;
  /** Where an answer is embedded. `mustBeArmed` is false under `reinstall = "always"`. */
  installation?: Installation & { mustBeArmed: boolean };
}

export interface LinkSecret {
  /** In seconds since 1970. */
  expiry: number;
  key: Buffer;
}

type Keeper = Pick<Workspace, "store" | "signer">;

function rowName({ expiry, key }: LinkSecret): string {
  return `${expiry}:${createHash("sha256").update(key).digest("hex").slice(0, 32)}`;
}

export async function storeLink({ store, signer }: Keeper, target: LinkTarget, expiry: number): Promise<string> {
  const key = randomBytes(16);
  const cipher = createCipheriv(CIPHER, key, NONCE);
  const sealed = Buffer.concat([cipher.update(JSON.stringify(target)), cipher.final(), cipher.getAuthTag()]);
  await addMedia(store.db, "link", rowName({ expiry, key }), sealed);
  const text = `${expiry.toString(36)}-${key.toString("hex")}`;
  return `${text}-${signer.sign(PURPOSE, text)}`;
}

/** Needs no database. Throws a `Refusal`. */
export function checkLink({ signer }: Pick<Keeper, "signer">, link: string, now: number): LinkSecret {
  const [, time = "", key = "", signature = ""] = /^([0-9a-z]{1,8})-([0-9a-f]{32})-(\w+)$/.exec(link) ?? [];
  if (!signer.verify(PURPOSE, `${time}-${key}`, signature)) {
    throw new Refusal("forbidden", "this link is not valid: check that it was copied whole");
  }
  const expiry = Number.parseInt(time, 36);
  if (now >= expiry * 1000) {
    throw new Refusal("forbidden", `this link expired at ${new Date(expiry * 1000).toISOString()}: ${RENEW}`);
  }
  return { expiry, key: Buffer.from(key, "hex") };
}

export async function readLink(db: Db, secret: LinkSecret): Promise<LinkTarget> {
  const sealed = await readMedia(db, "link", rowName(secret));
  if (!sealed) throw new Refusal("not-found", `this link is no longer known: ${RENEW}`);
  const decipher = createDecipheriv(CIPHER, secret.key, NONCE).setAuthTag(sealed.subarray(-TAG_SIZE));
  return JSON.parse(Buffer.concat([decipher.update(sealed.subarray(0, -TAG_SIZE)), decipher.final()]).toString());
}

export function pruneLinks(db: Db, now: number): Promise<void> {
  return pruneMedia(db, "link", (name) => Number.parseInt(name, 10) * 1000 <= now);
}
