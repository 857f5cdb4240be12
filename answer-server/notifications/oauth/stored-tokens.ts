import { messageOf } from "../../../schemas/diagnostic.js";
import type { Store } from "../../storage/store.js";
import type { Target } from "../config/config.js";
import { queueTables } from "../queue/tables.js";
import type { Setup } from "../setup.js";
import { masked } from "../targets/attempt.js";
import type { OAuthClient } from "./providers.js";
import { refreshAccess, type TokenStore } from "./tokens.js";

const HOUR_MS = 3_600_000;
export const IDLE_MS = 12 * HOUR_MS;
/** A target that is missing for less than this may be a slip in the file. */
const ORPHAN_MS = 7 * 24 * HOUR_MS;

export function oauthClientOf(target: Target | undefined): OAuthClient | undefined {
  const login = target?.endpoint?.type === "smtp" ? target.endpoint.login : undefined;
  return login?.method === "oauth2" ? login.client : undefined;
}

export function storedTokens(store: Store, now: () => number): TokenStore {
  return {
    async read(target: string): Promise<string | undefined> {
      const query = queueTables(store.db).selectFrom("notification_tokens").select("refresh_token");
      return (await query.where("target", "=", target).executeTakeFirst())?.refresh_token;
    },
    save: (target, token, replaces) =>
      store.write(async (db) => {
        const fresh = { refresh_token: token, refreshed_at: now() };
        await queueTables(db)
          .insertInto("notification_tokens")
          .values({ target, ...fresh })
          .onConflict((conflict) => {
            const update = conflict.column("target").doUpdateSet(fresh);
            return replaces ? update.where("notification_tokens.refresh_token", "=", replaces) : update;
          })
          .execute();
      }),
  };
}

export interface Refresh {
  target: string;
  error: string | null;
}

/** Uses each token that has been idle for `idleMs`, since unused ones lapse. Forgets those of deleted targets. */
export async function refreshIdleTokens(
  store: Store,
  { targets, proxy, unreadable }: Setup,
  { idleMs, now, signal }: { idleMs: number; now: () => number; signal?: AbortSignal },
): Promise<Refresh[]> {
  const rows = await queueTables(store.db)
    .selectFrom("notification_tokens")
    .select(["target", "refreshed_at"])
    .orderBy("target")
    .execute();
  const results: Refresh[] = [];
  for (const { target, refreshed_at: refreshedAt } of rows) {
    const [client, age] = [oauthClientOf(targets.get(target)), Math.abs(now() - refreshedAt)];
    if (client && age >= idleMs) {
      const refresh = masked({ proxy, signal }, (attempt) =>
        refreshAccess(client, target, storedTokens(store, now), attempt),
      );
      results.push({ target, error: await refresh.then(() => null, messageOf) });
    } else if (!unreadable && !targets.has(target) && age >= ORPHAN_MS) {
      await store.write((db) =>
        queueTables(db).deleteFrom("notification_tokens").where("target", "=", target).execute(),
      );
    }
  }
  return results;
}
