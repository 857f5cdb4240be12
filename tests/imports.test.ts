import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../assistant/package-root.js";

/** Each may import those before it. */
const FOLDERS = ["schemas", "fetch-answer", "assistant", "answer-server", "iso-test"];
/** What does input or output, or starts something that does. */
const IMPURE = /^(node:(?!crypto$|util$|buffer$)|execa|dhcp|dns2|fastify)/;

const importsOf = (text) =>
  [...text.matchAll(/(?:^import|\bfrom|\bimport\(|\brequire\()\s*"([^"\n]+)"/gm)].map((match) => match[1]);

function violations(file, text) {
  const folder = file.split("/")[0];
  const allowed = FOLDERS.slice(0, FOLDERS.indexOf(folder) + 1);
  return importsOf(text)
    .filter((target) =>
      target.startsWith(".")
        ? !allowed.includes(join(dirname(file), target).split("/")[0])
        : folder === "schemas" && IMPURE.test(target),
    )
    .map((target) => `${file} imports ${target}`);
}

test.each(FOLDERS)("%s imports only what it may", (folder) => {
  const sources = readdirSync(packagePath(folder), { recursive: true }).filter((file) =>
    /(?<!\.test)\.tsx?$/.test(file),
  );
  expect(sources.length).toBeGreaterThan(0);
  expect(
    sources.flatMap((file) => violations(join(folder, file), readFileSync(packagePath(folder, file), "utf8"))),
  ).toEqual([]);
});

test.each([
  ["schemas/a.ts", 'import { readFileSync } from "node:fs";'],
  ["schemas/plan/a.ts", 'export type { A } from "../../assistant/a.js";'],
  ["assistant/a.ts", 'await import("../answer-server/a.js");'],
  ["iso-test/a.ts", 'import "../test-support/cli.js";'],
])("the check notices in %s: %s", (file, text) => expect(violations(file, text)).toHaveLength(1));
