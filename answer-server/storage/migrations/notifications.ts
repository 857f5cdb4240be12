import type { Db } from "../store.js";

export async function createNotificationTables(_db: Db): Promise<void> {}
