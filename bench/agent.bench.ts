// The agent's executable, from its start to its exit, fetching and validating an answer over loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cachedAgent } from "../assistant/agent/cache.js";
import { packagePath } from "../assistant/package-root.js";
import { openStub, selfSigned } from "../test-support/stub-server.js";
import { type Figure, type Measure, milliseconds, takeTurns } from "./harness.js";

const ROUNDS = 31;
const ANSWER = readFileSync(packagePath("examples/answer.toml"), "utf8");

/** Preloaded into one run. A child's own `maxRSS` would start at that of this process. */
const MEMORY_PROBE = `const fs = require("node:fs");
process.on("exit", () => fs.writeFileSync(__dirname + "/status", fs.readFileSync("/proc/self/status")));`;

async function run(program: string, args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const [status] = await once(spawn(program, args, { env, stdio: "ignore" }), "exit");
  if (status !== 0) throw new Error(`${program} ended with ${status}`);
}

export const measure: Measure = async (folder) => {
  const { path: agent } = await cachedAgent({ cacheFolder: folder });
  const tls = selfSigned();
  const plain = await openStub((response) => response.end(ANSWER));
  const secure = await openStub((response) => response.end(ANSWER), { tls });
  const env = { TMPDIR: folder };
  const pinnedArguments = ["--deadline=0", "http", secure.origin, tls.fingerprint, "bench:token"];
  try {
    const times = await takeTurns(ROUNDS, {
      node: () => milliseconds(() => run(process.execPath, ["-e", "0"], env)),
      plain: () => milliseconds(() => run(agent, ["--deadline=0", "http", plain.origin], env)),
      pinned: () => milliseconds(() => run(agent, pinnedArguments, env)),
    });
    const probe = join(folder, "probe.cjs");
    writeFileSync(probe, MEMORY_PROBE);
    await run(agent, pinnedArguments, { ...env, NODE_OPTIONS: `--require ${JSON.stringify(probe)}` });
    const peakKiB = Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(join(folder, "status"), "utf8"))?.[1]);

    const ratio = (way: string, time: number): Figure => ({
      name: `Agent executable, ${way}, against \`node -e 0\``,
      value: time / times.node,
      unit: "×",
      target: { atMost: 2.5 },
      detail: `${Math.round(time)} ms against ${Math.round(times.node)} ms`,
    });
    return [
      ratio("fetch over HTTP", times.plain),
      ratio("fetch over pinned TLS", times.pinned),
      {
        name: "Agent executable, peak memory",
        value: (peakKiB * 1024) / 1e6,
        unit: "MB",
        target: { atMost: 100 },
        detail: "resident, over pinned TLS",
      },
    ];
  } finally {
    plain.close();
    secure.close();
  }
};
