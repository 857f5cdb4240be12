import type { Command } from "commander";
import { defineBoot } from "./iso-test-boot.js";
import { defineClean } from "./iso-test-clean.js";
import { defineRun } from "./iso-test-run.js";
import { defineStandIn } from "./iso-test-stand-in.js";

export function define(command: Command): void {
  defineBoot(command.command("boot").description("rehearse the installation from a prepared ISO"));
  defineRun(command.command("run").description("run a suite of tests against installed machines"));
  defineClean(command.command("clean").description("stop and remove what `run --keep` has left"));
  defineStandIn(command.command("stand-in").description("build an ISO that plays the installer, without Proxmox"));
}
