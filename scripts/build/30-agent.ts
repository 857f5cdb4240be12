// Bundles the fetch agent with all that it uses. A single executable can only embed one CommonJS script.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";

await build({
  entryPoints: ["fetch-answer/main.ts"],
  outfile: "dist/answerback-fetch.cjs",
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  // Less text to parse at each start. Names stay, so that a stack trace can be read.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 500,
  logLevel: "warning",
});

// Not `import`, which would first scan the whole bundle for its exports.
const LAUNCHER = `#!/usr/bin/env node
import { createRequire } from "node:module";
createRequire(import.meta.url)("./answerback-fetch.cjs");
`;
writeFileSync("dist/answerback-fetch.js", LAUNCHER, { mode: 0o755 });
