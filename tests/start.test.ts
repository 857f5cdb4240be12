import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { answerback, scratch } from "../test-support/cli.js";
import { installerOf, machineBody } from "../test-support/server.js";
import { standIn } from "../test-support/stand-in.js";

test("npm start plans the example, serves the example site, prepares an ISO for it, and cleans up", async () => {
  const folder = scratch();
  const env = { INIT_CWD: folder, ANSWERBACK_LISTEN: "127.0.0.1:0" };
  const child = execa(process.execPath, ["--import=tsx", "scripts/start.ts", await standIn({ release: "8.4" })], {
    cwd: packagePath(),
    env,
    reject: false,
    all: true,
  });
  onTestFinished(() => void child.kill());
  let output = "";
  child.all.on("data", (chunk) => (output += chunk));
  await vi.waitUntil(() => output.includes("Ctrl-C") || child.exitCode !== null, { timeout: 50_000 });
  expect(output).toMatch(/parsed successfully[\s\S]*nvme0n1[\s\S]*Fingerprint/);

  const { stdout } = await answerback(["inspect-iso", "--show-sensitive", join(folder, readdirSync(folder)[0])]);
  const url = new URL(/https:\/\/[^\s"]+/.exec(stdout)[0]);
  const { answer } = await installerOf(url.origin).ask(machineBody(1, "8.4"), {}, url.pathname);
  expect(answer.network.cidr).toBe("192.0.2.10/24");
  child.kill("SIGINT");
  await child;
  expect(existsSync(/examples\/site in (\S+)/.exec(output)[1])).toBe(false);
});
