#!/usr/bin/env node
// `dist/answerback.js`. Editors and hooks run `validate-answer` on every save, and compiling the program takes longer
// than the check. So that command also exists as one script with V8's compiled code beside it.

// An `import` of a built-in module evaluates all of its lazy exports, which takes several milliseconds.
const { readFileSync, writeFileSync } = process.getBuiltinModule("node:fs");
const { Script } = process.getBuiltinModule("node:vm");

/** The script lacks what these flags load. */
const FULL_PROGRAM_FLAGS = /^--(?:iso|verify-root-password)/;

function runPrecompiled(): void {
  const source = new URL("validate.cjs", import.meta.url);
  const cache = new URL("validate.v8", import.meta.url);
  const isBuilding = process.env.ANSWERBACK_BUILD_CACHE === "1";
  // Another version of Node.js rejects the cache, and compiles the source as usual.
  const script = new Script(`(function (require) {${readFileSync(source, "utf8")}\n})`, {
    filename: source.href,
    cachedData: isBuilding ? undefined : readFileSync(cache),
  });
  if (isBuilding) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(process.getBuiltinModule);
}

const [command, ...args] = process.argv.slice(2);
if (command === "validate-answer" && !args.some((arg) => FULL_PROGRAM_FLAGS.test(arg))) runPrecompiled();
else await import(new URL("program.js", import.meta.url).href);

export {};
