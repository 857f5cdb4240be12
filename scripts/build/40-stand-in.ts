// Gathers what runs inside the stand-in ISO: its scripts, and its program as one file.
import { copyFileSync, readdirSync } from "node:fs";
import { build } from "esbuild";

const GUEST = "iso-test/stand-in/guest";

await build({
  entryPoints: [`${GUEST}/main.ts`],
  outfile: "dist/stand-in/guest.cjs",
  bundle: true,
  minifyWhitespace: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  logLevel: "warning",
});
for (const name of readdirSync(GUEST).filter((file) => file.endsWith(".sh"))) {
  copyFileSync(`${GUEST}/${name}`, `dist/stand-in/${name}`);
}
