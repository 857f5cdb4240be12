import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { answerText, answerWith } from "../test-support/answers.js";
import { answerback, scratch } from "../test-support/cli.js";
import { codeBlocks } from "../test-support/docs.js";
import { formatDiagnostic, inFile } from "./diagnostic.js";
import { hardwareFromJson } from "./hardware-sources.js";
import * as library from "./index.js";
import { ROOT_KEY } from "./keys.js";
import { planInstall } from "./plan.js";
import { parseToml } from "./toml.js";
import { checkAnswer, validateAnswer } from "./validate.js";

const read = (path) => readFileSync(packagePath(path), "utf8");
const [ANSWERS, FILTERS] = ["docs/answers.md", "docs/filters.md"];
const { hardware } = hardwareFromJson(JSON.parse(read("examples/hardware.json")));

test("the examples are clean, also on the example machine", () => {
  const texts = [
    read("examples/answer.toml"),
    ...codeBlocks(ANSWERS, "toml answer"),
    ...codeBlocks(ANSWERS, "toml sections").map((text) => answerText() + text),
  ];
  expect(texts).toHaveLength(3);
  for (const { answer, diagnostics } of texts.map((text) => validateAnswer(text)))
    expect(planInstall(answer, hardware, "9.2", { diagnostics }).diagnostics).toEqual([]);
});

test("each trap erases what the page says, with the warning that it names", () => {
  const erased = codeBlocks(FILTERS, "toml trap").map((text) => {
    const plan = planInstall(checkAnswer({ ...answerWith(), ...parseToml(text).value }).answer, hardware);
    expect(plan.diagnostics).toContainEqual(
      expect.objectContaining({ severity: "warning", code: text.match(/^# (.*)/)[1] }),
    );
    return plan.disks.flatMap((disk) => (disk.erased ? disk.name : [])).join(" ");
  });
  expect(erased).toEqual(["nvme0n1 nvme1n1 sdc", "sda", "nvme0n1 nvme1n1"]);
});

test.each(codeBlocks(FILTERS, "console"))("session %# is what the command prints", async (block) => {
  const [line, ...output] = block.trimEnd().split("\n");
  expect(await answerback(line.split(" ").slice(2), { cwd: packagePath() })).toMatchObject({
    stdout: output.join("\n"),
    stderr: "",
  });
});

test("the sample diagnostic is a real one", () => {
  const { diagnostics } = validateAnswer(answerText({ global: { keyboard: "en_US" } }));
  expect(codeBlocks(ANSWERS, "text")).toEqual(
    inFile("answer.toml", diagnostics).map((diagnostic) => `${formatDiagnostic(diagnostic)}\n`),
  );
});

test("every key, export and diagnostic code is in the manual", () => {
  const keysOf = (key) => [...(key.children?.values() ?? [])].flatMap((child) => [child.name, ...keysOf(child)]);
  const sources = readdirSync(packagePath("schemas"), { recursive: true }).filter((file) =>
    /(?<!\.test)\.ts$/.test(file),
  );
  const codes = sources.flatMap((file) =>
    [...read(`schemas/${file}`).matchAll(/\b(?:error|warning)\)?\(\s*"([\w-]+)"/g)].map((match) => match[1]),
  );
  const manual = read(ANSWERS) + read(FILTERS);
  expect(codes).toContain("4kn-with-bios");
  expect([...keysOf(ROOT_KEY), ...Object.keys(library), ...codes].filter((word) => !manual.includes(word))).toEqual([]);
});

test("the library example runs and type-checks against the built package", () => {
  const cwd = scratch({
    "example.mjs": codeBlocks(ANSWERS, "js library")[0],
    "typed.mts":
      'import { validateAnswer } from "answerback/schemas";\nexport const count: number = validateAnswer("").answer!.global.country;\n',
  });
  mkdirSync(`${cwd}/node_modules`);
  symlinkSync(packagePath(), `${cwd}/node_modules/answerback`);
  const run = (...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });
  const call =
    'import("./example.mjs").then((m) => console.log(m.disksToErase(process.argv[1], JSON.parse(process.argv[2])).join()))';
  expect(run("-e", call, read("examples/answer.toml"), read("examples/hardware.json"))).toBe("nvme0n1,nvme1n1\n");
  expect(() =>
    run(packagePath("node_modules/typescript/bin/tsc"), "--noEmit", "--strict", "--module", "nodenext", "typed.mts"),
  ).toThrow(
    expect.objectContaining({
      stdout: expect.stringMatching(/^typed.mts.*'string' is not assignable to type 'number'.\n$/),
    }),
  );
});
