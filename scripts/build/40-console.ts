// Bundles the web console's pages, with all that they use, into `dist/console/`.
import { build } from "esbuild";

const CLIENT = "answer-server/web/client";

await build({
  entryPoints: ["main.tsx", "index.html", "icon.svg"].map((name) => `${CLIENT}/${name}`),
  outdir: "dist/console",
  loader: { ".html": "copy", ".svg": "copy" },
  tsconfig: `${CLIENT}/tsconfig.json`,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  logLevel: "warning",
});
