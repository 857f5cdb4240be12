// The pages of the manual that are made from something else, so that each fact is written once.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "../assistant/package-root.js";

function commandsPage(): string {
  const help = execFileSync(process.execPath, [packagePath("dist/answerback.js"), "--help-all"], { encoding: "utf8" });
  const sections = help.split(/^(?=Usage: answerback)/m).map((text) => {
    const words = /^Usage: (answerback(?: [a-z][a-z-]*)*)/.exec(text)?.[1]?.split(" ") ?? [];
    return `${words.length > 2 ? "###" : "##"} ${words.slice(words.length > 1 ? 1 : 0).join(" ")}\n\n\`\`\`text\n${text.trim()}\n\`\`\`\n`;
  });
  return [
    "# Commands\n",
    "Commands exit 0 for success, 1 for bad input or a failure, and 2 for bad usage. With `--json`, a failure prints " +
      '`{"ok": false, "diagnostics": […]}`. The second command of the package, `answerback-fetch`, is [the agent](agent.md).\n',
    "`npm run docs` makes this page from the help text.\n",
    ...sections,
  ].join("\n");
}

function limitsPage(): string {
  const pages = readdirSync(packagePath("docs")).filter((name) => name.endsWith(".md"));
  const sections = pages.sort().flatMap((name) => {
    const text = readFileSync(packagePath("docs", name), "utf8");
    const limits = /^## Limits\n([\s\S]*?)(?=^## |(?![\s\S]))/m.exec(text)?.[1]?.trim();
    return limits ? `## [${/^# (.*)/.exec(text)?.[1]}](${name})\n\n${limits.replaceAll("](#", `](${name}#`)}\n` : [];
  });
  return [
    "# Limits\n",
    "Nothing here was ever tried on an official Proxmox ISO or on real hardware. The tests use a " +
      "[stand-in ISO](iso-test.md) in QEMU, which installs no Proxmox, and a simulated BMC. Only Linux on x86-64 was tried.\n",
    "`npm run docs` gathers the rest of this page from the others.\n",
    ...sections,
  ].join("\n");
}

/** Their text, by path. */
export function generatedPages(): Record<string, string> {
  return { "docs/commands.md": commandsPage(), "docs/limits.md": limitsPage() };
}
