import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { scratch } from "./cli.js";
import { type Postgres, startPostgres } from "./postgres.js";

export const DATABASE_KINDS = ["sqlite", "postgres"] as const;

/** Starts PostgreSQL for the calling test file. `create` gives an empty database, as `--database` takes it. */
export function useDatabases() {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres?.remove());
  return {
    postgres: () => postgres,
    create: async (kind: (typeof DATABASE_KINDS)[number]) =>
      kind === "sqlite" ? join(scratch(), "state.db") : postgres.createDatabase(),
  };
}
