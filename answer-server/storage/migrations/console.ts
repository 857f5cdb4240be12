import type { Db } from "../store.js";

export async function createConsoleTables(_db: Db): Promise<void> {}
