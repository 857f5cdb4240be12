import { expect, test } from "vitest";
import { parseModeFile } from "../schemas/mode-file.js";
import { ANSWER, installerHardware, memoryLog } from "../test-support/agent.js";
import { codeBlocks } from "../test-support/docs.js";
import { parseArguments } from "./arguments.js";
import { parseKernelArguments } from "./kernel-arguments.js";
import { reviewForInstaller } from "./review.js";
import { configuredEndpoint } from "./sources/endpoint.js";

const example = (label: string) => codeBlocks("docs/agent.md", label).join("");

test("the manual's mode file names a pinned server", () => {
  const { settings } = parseModeFile(example("toml"));
  expect(configuredEndpoint({ ...settings, source: "it" }, {}, memoryLog()).description).toBe("URL and pin from it");
});

test("the manual's arguments are understood", () => {
  const commands = example("sh agent").trim().split("\n");
  const sources = commands.map((line) => parseArguments(line.replace('""', "").split(" ").slice(1)).source);
  expect(sources).toEqual([
    { mode: "iso" },
    { mode: "partition", label: "PROXMOX-AIS" },
    { mode: "http" },
    { mode: "http", url: "https://answers.example.com/answer", token: "rack7:SECRET" },
  ]);
  expect(parseKernelArguments(example("text kernel"))).toEqual({
    url: "https://192.0.2.1:8443/answer",
    deadline: "1800",
    unknown: [],
  });
});

test("the manual shows the plan as the agent prints it", () => {
  const target = { release: "9.2", hardware: installerHardware(), hasFirstBootScript: false };
  const { summary } = reviewForInstaller({ bytes: Buffer.from(ANSWER), origin: "answer.toml" }, target);
  expect(example("text plan")).toBe(summary.map((line) => `INFO: ${line}\n`).join(""));
});
