import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa, execaSync } from "execa";
import pg from "pg";

const DEBIAN_FOLDER = "/usr/lib/postgresql";
/** PostgreSQL refuses to run as root. */
const NOBODY = 65534;

function program(name: string): string {
  const newest = existsSync(DEBIAN_FOLDER) ? Math.max(...readdirSync(DEBIAN_FOLDER).map(Number)) : undefined;
  return newest ? join(DEBIAN_FOLDER, String(newest), "bin", name) : name;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export interface Postgres {
  /** The URL of a new, empty database. */
  createDatabase(): Promise<string>;
  start(): Promise<void>;
  /** As in a crash: nothing is flushed, and the next start replays the log. */
  crash(): Promise<void>;
  remove(): void;
}

/** A cluster of its own, on a free loopback port. The caller removes it. */
export async function startPostgres(): Promise<Postgres> {
  const folder = mkdtempSync(join(tmpdir(), "answerback-postgres-"));
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  if (user) chownSync(folder, NOBODY, NOBODY);
  const options = { ...user, cwd: folder, env: { PGDATA: join(folder, "data") } };
  const port = await freePort();
  const url = (name: string): string => `postgres://answerback@127.0.0.1:${port}/${name}`;
  const settings = `-c listen_addresses=127.0.0.1 -c port=${port} -c unix_socket_directories=`;
  const crashNow = ["stop", "--mode=immediate"];
  let databases = 0;

  const postgres: Postgres = {
    async createDatabase() {
      const name = `site${++databases}`;
      const client = new pg.Client(url("postgres"));
      await client.connect();
      await client.query(`create database ${name}`).finally(() => client.end());
      return url(name);
    },
    start: async () =>
      void (await execa(program("pg_ctl"), ["start", "--wait", "--log=log", `--options=${settings}`], options)),
    crash: async () => void (await execa(program("pg_ctl"), crashNow, options)),
    remove() {
      execaSync(program("pg_ctl"), crashNow, { ...options, reject: false });
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await execa(
    program("initdb"),
    ["--no-sync", "--auth=trust", "--username=answerback", "--encoding=UTF8", "--locale=C"],
    options,
  );
  await postgres.start();
  return postgres;
}
