import type { Command } from "commander";
import { probeSystemInfo } from "../../fetch-answer/probe/system-info.js";
import { printJson } from "../cli/output.js";

export function define(command: Command): void {
  command.option("--json", "print errors as JSON too").action(async () => printJson(await probeSystemInfo()));
}
