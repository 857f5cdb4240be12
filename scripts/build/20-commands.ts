// Bundles the `answerback` command. Every chunk lies directly in `dist/`, which `packagePath` relies on.
import { readFileSync } from "node:fs";
import { build } from "esbuild";

/** Loading these file by file costs more than the work of most commands. */
const INLINED = [
  "commander",
  "smol-toml",
  "toml-eslint-parser",
  "ajv",
  "typebox",
  "kysely",
  "csv-parse",
  "csv-stringify",
];
const dependencies = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).dependencies);

await build({
  entryPoints: { program: "answerback.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: dependencies.filter((name) => !INLINED.includes(name)),
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
  logLevel: "warning",
});
