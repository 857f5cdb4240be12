import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Argument, type Command } from "commander";
import { OWNER_ONLY, writeAtomically } from "../../assistant/atomic-file.js";
import { print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { MIB, readLimited } from "../../fetch-answer/files.js";
import { failure, hasErrors, inFile } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { convertAutopve } from "../site/autopve.js";
import { readSite } from "../site/files.js";
import { examineSite } from "../site/load.js";

function readStorage(file: string): unknown {
  const { text, encoding } = decodeText(readLimited(file, 16 * MIB));
  if (encoding === "windows-1252")
    throw failure("wrong-encoding", "the file is not UTF-8", "copy it again from autopve's data folder", file);
  try {
    return JSON.parse(text);
  } catch {
    throw failure("not-autopve", "this is not JSON", "name autopve's data/storage-general.json", file);
  }
}

async function importSite(
  _kind: "autopve",
  file: string,
  { site = process.env.ANSWERBACK_SITE || ".", json }: { site?: string; json?: boolean },
): Promise<void> {
  const { files, diagnostics: lost } = convertAutopve(readStorage(file));
  const present = [...files.keys()].find((name) => existsSync(join(site, name)));
  if (present)
    throw failure(
      "file-exists",
      "the import would replace this file",
      "move it away, or name another folder with --site",
      join(site, present),
    );
  for (const [name, text] of files) {
    mkdirSync(dirname(join(site, name)), { recursive: true });
    await writeAtomically(join(site, name), text, OWNER_ONLY);
  }
  const diagnostics = [...inFile(file, lost), ...examineSite(site, readSite(site)).diagnostics];
  const ok = !hasErrors(diagnostics);
  if (!ok) process.exitCode = 1;
  if (json) return printJson({ ok, files: [...files.keys()], diagnostics });
  print(...[...files.keys()].map((name) => `Wrote ${join(site, name)}`));
  printDiagnostics(diagnostics);
}

export function define(command: Command): void {
  command
    .addArgument(new Argument("<kind>", "the server that the file is from").choices(["autopve"]))
    .argument("<file>", "its storage-general.json")
    .option("--site <folder>", "where to write the files (default: ANSWERBACK_SITE, then this folder)")
    .option("--json", "print JSON")
    .action(importSite);
}
