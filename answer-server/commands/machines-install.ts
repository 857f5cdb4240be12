import type { Command } from "commander";

export function defineInstall(_machines: Command): void {}
