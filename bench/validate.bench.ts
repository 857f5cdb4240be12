import { execFileSync } from "node:child_process";
import { packagePath } from "../assistant/package-root.js";
import { type Measure, milliseconds, takeTurns } from "./harness.js";

const ROUNDS = 41;

function timeNode(...args: string[]): () => Promise<number> {
  return () => milliseconds(() => execFileSync(process.execPath, args, { stdio: "pipe" }));
}

export const measure: Measure = async () => {
  const { bare, validate } = await takeTurns(ROUNDS, {
    bare: timeNode("-e", "0"),
    validate: timeNode(packagePath("dist/answerback.js"), "validate-answer", packagePath("examples/answer.toml")),
  });
  const detail = `${validate.toFixed(0)} ms against ${bare.toFixed(0)} ms`;
  return [
    {
      name: "`validate-answer` against `node -e 0`",
      value: validate / bare,
      unit: "×",
      target: { atMost: 1.6 },
      detail,
    },
  ];
};
