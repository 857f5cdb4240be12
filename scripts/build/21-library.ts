// Builds the library `answerback/schemas`: one module, and its declarations in `dist/types/`.
import { execFileSync } from "node:child_process";
import { build } from "esbuild";

await build({
  entryPoints: { schemas: "schemas/index.ts" },
  outdir: "dist",
  bundle: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20",
  logLevel: "warning",
});
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "schemas/tsconfig.types.json"], {
  stdio: "inherit",
});
