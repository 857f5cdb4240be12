// Builds `dist/` by running the steps in `scripts/build/` in the order of their names.
import { readdirSync, rmSync } from "node:fs";
import { packagePath } from "../assistant/package-root.js";

process.chdir(packagePath());
rmSync("dist", { recursive: true, force: true });
for (const step of readdirSync("scripts/build").sort()) await import(`./build/${step}`);
