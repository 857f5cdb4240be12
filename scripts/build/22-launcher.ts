// Builds the launcher, and the precompiled `validate-answer` that it runs: the same program, cut down to that command.
import { execFileSync } from "node:child_process";
import { build, type Plugin } from "esbuild";

const COMMON = { bundle: true, platform: "node", target: "node20", logLevel: "warning" } as const;

const onlyValidate: Plugin = {
  name: "only-validate-answer",
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, kind }) =>
      kind === "dynamic-import" && !path.endsWith("/validate-answer.js") ? { path, external: true } : undefined,
    );
    // Commander loads this for sub-commands that are programs of their own. We have none, and it is slow to load.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? { path, namespace: "unused" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
};

await build({ ...COMMON, entryPoints: ["assistant/cli/launcher.ts"], outfile: "dist/answerback.js", format: "esm" });
await build({
  ...COMMON,
  entryPoints: ["answerback.ts"],
  outfile: "dist/validate.cjs",
  format: "cjs",
  minify: true,
  inject: ["assistant/cli/direct-output.ts"],
  plugins: [onlyValidate],
});

// V8 compiles a function when it is first called, so the cache is taken after a real run.
execFileSync(process.execPath, ["dist/answerback.js", "validate-answer", "examples/answer.toml"], {
  env: { ...process.env, ANSWERBACK_BUILD_CACHE: "1" },
});
