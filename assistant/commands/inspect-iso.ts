import type { Command } from "commander";
import { stringify } from "smol-toml";
import { hasErrors, printable } from "../../schemas/diagnostic.js";
import type { FetchMode } from "../../schemas/mode-file.js";
import { formatTable, print, printDiagnostics, printJson } from "../cli/output.js";
import { type Inspection, inspectIso } from "../iso/inspect.js";
import { describeIso } from "../iso/installer.js";

function fetchRows(fetch: FetchMode): string[][] {
  const mode = ["Fetch mode:", fetch.mode];
  if (fetch.mode === "iso") return [mode];
  if (fetch.mode === "partition") return [mode, ["Partition label:", fetch.label]];
  return [
    mode,
    ["URL:", fetch.url ?? "from DHCP or DNS"],
    ["Fingerprint:", fetch.fingerprint ?? (fetch.url ? "none" : "from where the URL comes, if given there")],
    ["Token:", fetch.token ?? "none"],
  ];
}

function formatInspection(inspection: Inspection): string[] {
  const { release, prepared, automatable, fetch, agent, serialConsole, firstBoot, answer, answerText } = inspection;
  const rows = [
    ["Product:", describeIso(inspection)],
    ...(release ? [["Answer format:", release]] : []),
    ["Prepared:", prepared ? "yes" : automatable ? "no" : "no, and too old to install unattended"],
    ...(fetch ? fetchRows(fetch) : []),
  ];
  if (prepared) {
    rows.push(
      ["Fetcher:", agent ? "answerback-fetch" : "stock"],
      ["Serial console:", serialConsole ? "yes" : "no"],
      ["First-boot script:", firstBoot ? `${firstBoot.size} bytes` : "none"],
    );
  }
  const text = answerText ?? (answer && stringify(answer));
  const lines = text
    ?.trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split("\t").map(printable).join("\t"));
  return [formatTable(rows), ...(lines ? ["", "Embedded answer:", "", ...lines] : [])];
}

export function define(command: Command): void {
  command
    .argument("<input>", "an ISO file, or the disk that it was written to")
    .option("--show-sensitive", "show passwords, hashes, keys and tokens")
    .option("--json", "print the result as JSON")
    .action((input: string, flags: { showSensitive?: boolean; json?: boolean }) => {
      const inspection = inspectIso(input, flags.showSensitive === true);
      const ok = !hasErrors(inspection.diagnostics);
      if (flags.json) printJson({ ok, ...inspection });
      else {
        print(...formatInspection(inspection));
        printDiagnostics(inspection.diagnostics);
      }
      if (!ok) process.exitCode = 1;
    });
}
