import type { Db } from "./store.js";
import type { Token } from "./tables.js";

/** All tokens, or those of the given names. */
export function readTokens(db: Db, names?: readonly string[]): Promise<Token[]> {
  const query = db.selectFrom("tokens").selectAll().orderBy("name");
  return (names ? query.where("name", "in", names) : query).execute();
}

/** False if the name is taken. */
export async function insertToken(db: Db, token: Token): Promise<boolean> {
  const result = await db
    .insertInto("tokens")
    .values(token)
    .onConflict((conflict) => conflict.doNothing())
    .executeTakeFirst();
  return Boolean(result.numInsertedOrUpdatedRows);
}

/** False if there was none. */
export async function deleteToken(db: Db, name: string): Promise<boolean> {
  return (await db.deleteFrom("tokens").where("name", "=", name).executeTakeFirst()).numDeletedRows > 0;
}
