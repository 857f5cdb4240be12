import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { codeBlocks } from "../../test-support/docs.js";
import { machineBody, serve } from "../../test-support/server.js";
import { examine } from "../../test-support/site.js";
import { readSite } from "./files.js";
import { examineSite } from "./load.js";
import { parseSettings } from "./settings.js";

const LABELS = [
  "toml answerback.toml",
  "toml profiles/base.toml",
  "toml profiles/compute.toml",
  "sh files/setup.sh",
  "csv machines.csv",
];
const files = Object.fromEntries(LABELS.map((label) => [label.split(" ")[1], codeBlocks("docs/site.md", label)[0]]));

test("the manual's examples make a valid site that serves its first row", async () => {
  vi.stubEnv("ROOT_PASSWORD", "correct horse");
  expect(examine(files).diagnostics).toEqual([]);
  const { services } = await serve(files);
  const info = { ...machineBody(1), network_interfaces: [{ link: "eno1", mac: "bc:24:11:00:00:01" }] };
  const hardware = JSON.parse(readFileSync(packagePath("examples/hardware.json"), "utf8"));
  const [{ served }] = await services.answering.preview([
    { request: { info, hardware, source: "" }, origin: services.origin },
  ]);
  expect(served.answer).toMatchObject({
    global: { fqdn: "gate1.example.com" },
    network: { cidr: "192.0.2.5/24" },
    "disk-setup": { "disk-list": ["nvme0n1", "nvme1n1"] },
  });
});

test("the manual shows the real defaults", () => {
  const { stallMs, sshPort, limits } = parseSettings(undefined).policy;
  expect(parseSettings(Buffer.from(files["answerback.toml"])).policy).toMatchObject({ stallMs, sshPort, limits });
});

test("the example site has no findings", () => {
  const folder = packagePath("examples/site");
  expect(examineSite(folder, readSite(folder)).diagnostics).toEqual([]);
});
