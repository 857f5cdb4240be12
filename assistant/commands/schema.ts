import type { Command } from "commander";
import { answerJsonSchema } from "../../schemas/json-schema.js";
import { releaseOption, targetOf } from "../answers/inputs.js";
import { printDiagnostics, printJson } from "../cli/output.js";

export function define(command: Command): void {
  command
    .addOption(releaseOption())
    .option("--json", "print errors as JSON too")
    .action((options: { release?: string }) => {
      const { release, diagnostics } = targetOf(command, options.release);
      printDiagnostics(diagnostics);
      printJson(answerJsonSchema(release));
    });
}
