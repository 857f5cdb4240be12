// How much sooner a host is ready again by rollback than by booting it, as `iso-test run` itself reports both.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../assistant/package-root.js";
import type { Report } from "../iso-test/run/results.js";
import { type Figure, median } from "./harness.js";

const ROUNDS = 3;
/** The host has the default hardware. Each case fetches its page, so that a rollback counts until the host answers. */
const SUITE = `[host.node]
iso = "prepared.iso"
ready-port = 8006
rollback = true

[fixture.single]
hosts = ["node"]

[testcase.page]
fixture = "single"
test-exec = ["sh", "-c", "busybox wget -Y off -qO- http://$TEST_HOST_NODE_ADDRESS:8006/"]
test-params = { turn = [1, 2, 3] }
`;

export async function measure(folder: string): Promise<Figure[]> {
  const answerback = async (cache: string, ...args: string[]): Promise<string> => {
    const options = { cwd: folder, env: { ANSWERBACK_CACHE: cache } };
    return (await execa(process.execPath, [packagePath("dist/answerback.js"), ...args], options)).stdout;
  };
  const run = async (): Promise<Report> =>
    JSON.parse(await answerback(folder, "iso-test", "run", "suite.toml", "--json"));
  const answer = ["--fetch-from", "iso", "--answer-file", packagePath("examples/iso-test/answer.toml")];
  await answerback(packagePath(".cache/answerback"), "iso-test", "stand-in", "--drivers", "virtio");
  await answerback(folder, "prepare-iso", "stand-in.iso", ...answer, "--output", "prepared.iso");
  writeFileSync(join(folder, "suite.toml"), SUITE);
  // The first run installs the host, and the others clone it.
  await run();

  const [boots, rollbacks]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const { cases, fixtures } = await run();
    const times = (name: string): number[] =>
      (fixtures[0]?.steps ?? []).filter((step) => step.name === name).map(({ seconds }) => seconds);
    boots.push([...times("hosts"), ...times("readiness of node")].reduce((sum, seconds) => sum + seconds));
    rollbacks.push(...cases.slice(1).map(({ seconds }, index) => (times("rollback")[index] ?? Number.NaN) + seconds));
  }
  const [boot, rollback] = [median(boots), median(rollbacks)];
  return [
    {
      name: "Rollback of a 4 GiB stand-in host until it answers, against a fresh boot",
      value: rollback / boot,
      unit: "×",
      target: { atMost: 0.2 },
      detail: `${rollback.toFixed(2)} s against ${boot.toFixed(1)} s`,
    },
  ];
}
