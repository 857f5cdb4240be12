import { readFileSync } from "node:fs";
import { packagePath } from "../assistant/package-root.js";

/** The fenced blocks of a manual page whose opening line is exactly "```" and `label`, such as "toml answer". */
export function codeBlocks(page: string, label: string) {
  const blocks = readFileSync(packagePath(page), "utf8").matchAll(/^```(.*)\n([\s\S]*?)^```$/gm);
  return [...blocks].filter((block) => block[1] === label).map((block) => block[2] ?? "");
}
