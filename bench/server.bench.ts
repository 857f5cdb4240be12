import { spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { statePath, TLS_FILE } from "../answer-server/site/layout.js";
import { onExit } from "../assistant/cleanup.js";
import { packagePath } from "../assistant/package-root.js";
import { startPostgres } from "../test-support/postgres.js";
import { type Figure, type Measure, takeTurns } from "./harness.js";
import { createFleetSite, fleetBody } from "./support/fleet.js";
import { measureRate } from "./support/load.js";

const [SMALL, LARGE] = [1000, 100_000];
const ROUNDS = 5;
const SECONDS = 3;

interface Server {
  port: number;
  peakMegabytes(): number;
}

const rate = (value: number): string => `${Math.round(value).toLocaleString("en")} requests/s`;

export const measure: Measure = async (folder) => {
  const stops: (() => void)[] = [];
  const stopAll = (): void => {
    for (const stop of stops.splice(0).reverse()) stop();
  };
  const withdraw = onExit(stopAll);

  /** Its log goes to a file, as it would in service. */
  async function start(...args: string[]): Promise<Server> {
    const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", openSync(join(folder, "log"), "a")] });
    stops.push(() => child.kill("SIGKILL"));
    const [banner] = await Promise.race([once(child.stdout as NodeJS.ReadableStream, "data"), once(child, "exit")]);
    const port = Number(/:(\d+)\/answer/.exec(String(banner))?.[1]);
    if (!port) throw new Error(readFileSync(join(folder, "log"), "utf8").slice(-2000));
    return {
      port,
      peakMegabytes: () =>
        (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) * 1024) / 1e6,
    };
  }

  const serve = (site: string, ...flags: string[]): Promise<Server> =>
    start(packagePath("dist/answerback.js"), "serve", join(folder, site), "--listen", "127.0.0.1:0", ...flags);
  const known = (machines: number) => (): string => fleetBody(Math.floor(Math.random() * machines));
  const load = (servers: Server[], token: string, nextBody: () => string) => (): Promise<number> =>
    measureRate(
      servers.map(({ port }) => port),
      token,
      nextBody,
      SECONDS,
    );

  try {
    const postgres = await startPostgres();
    stops.push(postgres.remove);
    const database = await postgres.createDatabase();
    const tokens = {
      small: await createFleetSite(join(folder, "small"), SMALL),
      large: await createFleetSite(join(folder, "large"), LARGE),
      fresh: await createFleetSite(join(folder, "fresh"), 0),
      shared: await createFleetSite(join(folder, "shared"), SMALL, database),
    };
    const bare = await start(packagePath("bench/support/bare-server.mjs"), statePath(join(folder, "small"), TLS_FILE));
    const large = await serve("large");
    const pair = [await serve("shared", "--database", database), await serve("shared", "--database", database)];
    let newest = 0;
    const rates = await takeTurns(ROUNDS, {
      bare: load([bare], tokens.small, known(SMALL)),
      small: load([await serve("small")], tokens.small, known(SMALL)),
      large: load([large], tokens.large, known(LARGE)),
      fresh: load([await serve("fresh")], tokens.fresh, () => fleetBody(newest++)),
      one: load(pair.slice(0, 1), tokens.shared, known(SMALL)),
      two: load(pair, tokens.shared, known(SMALL)),
    });

    const share = (name: string, value: number): Figure => ({
      name,
      value: value / rates.bare,
      unit: "×",
      detail: `${rate(value)} against ${rate(rates.bare)}`,
    });
    return [
      {
        ...share("Answers to 1,000 known machines on SQLite, against a bare Fastify route", rates.small),
        target: { atLeast: 0.25 },
      },
      share("The same when every machine is new", rates.fresh),
      share("Known machines on PostgreSQL, one server", rates.one),
      share("Known machines on PostgreSQL, two servers", rates.two),
      {
        name: "Rate with 1,000 machines, against 100,000",
        value: rates.small / rates.large,
        unit: "×",
        target: { atMost: 1.5 },
        detail: `${rate(rates.small)} against ${rate(rates.large)}`,
      },
      {
        name: "Server's memory with 100,000 machines",
        value: large.peakMegabytes(),
        unit: "MB",
        target: { atMost: 500 },
        detail: "peak resident set",
      },
    ];
  } finally {
    stopAll();
    withdraw();
  }
};
