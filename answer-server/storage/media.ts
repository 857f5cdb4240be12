// What prepared ISOs and their links need, kept in `meta` so that every server gives the same bytes.
import { readMeta } from "./meta.js";
import { chunks, type Db } from "./store.js";

/** A link is named `EXPIRY:ID`, and a tail `ISO-ID:VARIANT`. */
export type MediaKind = "link" | "tail";

const prefix = (kind: MediaKind): string => `media-${kind}:`;

export async function readMedia(db: Db, kind: MediaKind, name: string): Promise<Buffer | undefined> {
  const value = await readMeta(db, prefix(kind) + name);
  return value === undefined ? undefined : Buffer.from(value, "base64");
}

/** Of two servers that store the same name, the first wins. */
export async function addMedia(db: Db, kind: MediaKind, name: string, value: Buffer): Promise<void> {
  await db
    .insertInto("meta")
    .values({ name: prefix(kind) + name, value: value.toString("base64") })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export async function pruneMedia(db: Db, kind: MediaKind, isStale: (name: string) => boolean): Promise<void> {
  const rows = await db
    .selectFrom("meta")
    .select("name")
    .where("name", "like", `${prefix(kind)}%`)
    .execute();
  const stale = rows.map(({ name }) => name).filter((name) => isStale(name.slice(prefix(kind).length)));
  for (const names of chunks(stale)) await db.deleteFrom("meta").where("name", "in", names).execute();
}
