// Runs every benchmark, or those named as arguments, and prints a Markdown table.
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { onExit } from "../assistant/cleanup.js";
import { packagePath } from "../assistant/package-root.js";
import type { Figure, Measure } from "./harness.js";

// Extra roots double the start of every Node.js process, which would flatter each ratio to `node -e 0`.
delete process.env.NODE_EXTRA_CA_CERTS;

function holds({ value, target }: Figure): boolean {
  return !target || ("atMost" in target ? value <= target.atMost : value >= target.atLeast);
}

function formatRow(figure: Figure): string {
  const { name, value, unit, target, detail } = figure;
  const amount = (number: number): string => `${Number(number.toPrecision(3))}${unit === "×" ? "" : " "}${unit}`;
  const goal = !target ? "" : "atMost" in target ? `≤ ${amount(target.atMost)}` : `≥ ${amount(target.atLeast)}`;
  return `| ${name} | ${amount(value)}${holds(figure) ? "" : " **missed**"} | ${goal} | ${detail} |`;
}

const wanted = process.argv.slice(2);
const names = readdirSync(packagePath("bench")).flatMap((file) => file.match(/^(.+)\.bench\.ts$/)?.[1] ?? []);
const unknown = wanted.filter((name) => !names.includes(name));
if (unknown.length > 0) {
  console.error(`no benchmark named ${unknown.join(", ")}; there are ${names.join(", ")}`);
  process.exit(2);
}

// Not the system's temporary folder, which is often in memory, where a sync costs nothing.
mkdirSync(packagePath(".cache"), { recursive: true });
console.log("| Figure | Measured | Target | From |\n|---|---|---|---|");
for (const name of wanted.length > 0 ? wanted : names) {
  const folder = mkdtempSync(packagePath(".cache", "bench-"));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const withdraw = onExit(remove);
  const { measure }: { measure: Measure } = await import(`./${name}.bench.js`);
  const figures = await measure(folder);
  remove();
  withdraw();
  console.log(figures.map(formatRow).join("\n"));
  if (!figures.every(holds)) process.exitCode = 1;
}
