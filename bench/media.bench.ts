import { copyFileSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import fastifyStatic from "@fastify/static";
import { execa } from "execa";
import Fastify from "fastify";
import pino from "pino";
import { mediaOf } from "../answer-server/media/media.js";
import { startServer } from "../answer-server/server.js";
import type { Db } from "../answer-server/storage/store.js";
import { packagePath } from "../assistant/package-root.js";
import { type Figure, type Measure, milliseconds, takeTurns } from "./harness.js";
import { buildLargeIso, syncedCopy } from "./support/synced-copy.js";

const ROUNDS = 5;
const LOOPBACK = { host: "127.0.0.1", port: 0 };
/** A client in a process of its own, as a real one is. */
const DOWNLOAD = `require("http").get(process.argv[1], (reply) => {
  const start = performance.now();
  let bytes = 0;
  reply.on("data", ({ length }) => (bytes += length)).on("end", () => console.log(bytes / 1000 / (performance.now() - start)));
})`;

function firstByte(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const take = (reply: IncomingMessage): void => {
      if (reply.statusCode !== 200) reject(new Error(`the link gave status ${reply.statusCode}`));
      reply.once("data", () => resolve(void reply.destroy()));
    };
    get(url, { agent: false }, take).on("error", reject);
  });
}

/** In MB/s. */
async function downloadRate(url: string): Promise<number> {
  return Number((await execa(process.execPath, ["-e", DOWNLOAD, url])).stdout);
}

/** The bytes of all tails and links, and of any file beside the database. */
async function storedBytes(db: Db, site: string): Promise<number> {
  const rows = await db.selectFrom("meta").selectAll().where("name", "like", "media-%").execute();
  const state = join(site, ".answerback");
  const files = readdirSync(state, { recursive: true, encoding: "utf8" }).filter(
    (name) => !name.startsWith("state.db"),
  );
  const sizes = [
    ...rows.map(({ name, value }) => (name + value).length),
    ...files.map((name) => statSync(join(state, name)).size),
  ];
  return sizes.reduce((sum, size) => sum + size, 0);
}

export const measure: Measure = async (folder) => {
  const site = join(folder, "site");
  const iso = join(site, "isos", "stock.iso");
  mkdirSync(join(site, "isos"), { recursive: true });
  copyFileSync(packagePath("examples/answer.toml"), join(site, "default.toml"));
  await buildLargeIso(iso);

  const server = await startServer(site, { log: pino({ level: "silent" }), listen: LOOPBACK, tls: false });
  const plain = Fastify().register(fastifyStatic, { root: join(site, "isos") });
  try {
    const plainUrl = `${await plain.listen(LOOPBACK)}/stock.iso`;
    let machines = 0;
    let url = "";
    const newLink = (): Promise<number> =>
      milliseconds(async () => {
        ({ url } = await mediaOf(server.services).link({ machine: `02:00:00:00:00:${10 + machines++}` }));
        await firstByte(url);
      });

    const first = await newLink();
    const stored = await storedBytes(server.services.store.db, site);
    const { cp, link } = await takeTurns(ROUNDS, { cp: () => syncedCopy(iso, folder), link: newLink });
    const each = ((await storedBytes(server.services.store.db, site)) - stored) / ROUNDS;
    const rates = await takeTurns(ROUNDS, { file: () => downloadRate(plainUrl), link: () => downloadRate(url) });

    const againstCopy = (name: string, time: number): Figure => ({
      name: `${name}, made and read to its first byte, against one synced \`cp\` of 1.7 GB`,
      value: time / cp,
      unit: "×",
      detail: `${Math.round(time)} ms against ${Math.round(cp)} ms`,
    });
    return [
      { ...againstCopy("A new per-machine link", link), target: { atMost: 0.25 } },
      againstCopy("The very first link to an ISO, which runs xorriso", first),
      {
        name: "Stored for the first link",
        value: stored / 1e6,
        unit: "MB",
        target: { atMost: 2 },
        detail: `${Math.round(each)} bytes for each further one`,
      },
      {
        name: "Streaming rate, against a static file from `@fastify/static`",
        value: rates.link / rates.file,
        unit: "×",
        target: { atLeast: 0.8 },
        detail: `${Math.round(rates.link)} MB/s against ${Math.round(rates.file)} MB/s, over loopback without TLS`,
      },
    ];
  } finally {
    await Promise.all([server.stop(), plain.close()]);
  }
};
