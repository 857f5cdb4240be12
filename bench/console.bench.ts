// The console's machine list with 100,000 machines, against the same with 1,000.
import { hash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pino from "pino";
import { createToken } from "../answer-server/access/tokens.js";
import { newMachine } from "../answer-server/answering/recognize.js";
import { deriveFacts, sketchRequest } from "../answer-server/answering/request.js";
import { startServer } from "../answer-server/server.js";
import { chunks } from "../answer-server/storage/store.js";
import type { Machine } from "../answer-server/storage/tables.js";
import { type Figure, type Measure, milliseconds, takeTurns } from "./harness.js";

interface Contestant {
  time(path: string, expected: string): Promise<number>;
  stop(): Promise<void>;
}

/** Nearly all are installed, and their order of change is not that of their rows. */
function machineOf(number: number, now: number): Machine {
  const digest = hash("sha256", String(number));
  const mac = `02${digest.slice(0, 10)}`.replace(/..(?!$)/g, "$&:");
  const facts = deriveFacts(sketchRequest({ macs: [mac], serial: `SN${number}` }), new Set());
  const fqdn = `pve${number}.example.com`;
  return {
    ...newMachine(facts, now),
    id: digest.slice(0, 16),
    state: number % 20 === 0 ? "failed" : "installed",
    fqdn,
    name_key: fqdn,
    address: `10.${number >> 16}.${(number >> 8) & 255}.${number & 255}`,
    profile: "node",
    model: "Acme R640",
    changed_at: now - Number.parseInt(digest.slice(-7), 16),
  };
}

async function serveMachines(folder: string, count: number): Promise<Contestant> {
  mkdirSync(folder);
  writeFileSync(join(folder, "answerback.toml"), "[access]\nrequire-token = true\n");
  const listen = { host: "127.0.0.1", port: 0 };
  const { services, port, stop } = await startServer(folder, { log: pino({ level: "silent" }), listen, tls: false });
  const now = Date.now();
  await services.store.write(async (db) => {
    for (const numbers of chunks([...Array(count).keys()])) {
      const rows = numbers.map((number) => machineOf(number, now));
      await db.insertInto("machines").values(rows).execute();
    }
  });
  const headers = {
    authorization: `Bearer ${await createToken(services.store.db, { name: "bench", role: "read-only" })}`,
  };
  const time = (path: string, expected: string): Promise<number> =>
    milliseconds(async () => {
      const reply = await (await fetch(`http://127.0.0.1:${port}/api/v1${path}`, { headers })).text();
      if (!reply.includes(expected)) throw new Error(`GET ${path} gave ${reply.slice(0, 200)}`);
    });
  return { time, stop };
}

export const measure: Measure = async (folder) => {
  const small = await serveMachines(join(folder, "small"), 1000);
  const large = await serveMachines(join(folder, "large"), 100_000);

  async function compare(
    what: string,
    path: string,
    expected: string,
    rounds: number,
    atMost?: number,
  ): Promise<Figure> {
    const times = await takeTurns(rounds, {
      small: () => small.time(path, expected),
      large: () => large.time(path, expected),
    });
    return {
      name: `Console: ${what}, with 100,000 machines against 1,000`,
      value: times.large / times.small,
      unit: "×",
      ...(atMost ? { target: { atMost } } : {}),
      detail: `${times.large.toFixed(1)} ms against ${times.small.toFixed(1)} ms`,
    };
  }

  try {
    return [
      await compare("the list's first page", "/machines", '"next":"', 301, 2),
      await compare("the first page of one state", "/machines?state=failed", '"state":"failed"', 101, 2),
      await compare("the counts above the list", "/status", '"installed":', 21),
      await compare("a search that reads every machine", "/machines?search=pve777.", "pve777.example.com", 11),
    ];
  } finally {
    await Promise.all([small.stop(), large.stop()]);
  }
};
