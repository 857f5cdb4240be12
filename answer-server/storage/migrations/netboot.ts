import type { Db } from "../store.js";

export async function createNetbootTables(_db: Db): Promise<void> {}
