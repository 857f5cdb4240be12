import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { VERSION } from "../schemas/version.js";
import { generatedPages } from "../scripts/generated-pages.js";
import { codeBlocks } from "../test-support/docs.js";

const read = (path) => readFileSync(packagePath(path), "utf8");
const PAGES = [
  "README.md",
  ...readdirSync(packagePath("docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const prose = (page) => read(page).replace(/^ *```[\s\S]*?^ *```$/gm, "");
const manifest = JSON.parse(read("package.json"));

test("the generated pages are current; `npm run docs` rewrites them", () => {
  for (const [path, text] of Object.entries(generatedPages())) expect(read(path)).toBe(text);
});

test("the program knows its version", () => expect(VERSION).toBe(manifest.version));

test("the README lists every page", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchors = (path) =>
    [...prose(path).matchAll(/^#+ (.*)/gm)].map((match) =>
      match[1]
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(packagePath(target)) || (anchor && !anchors(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

/** Each command's help text, by its words. */
const HELP = new Map(
  codeBlocks("docs/commands.md", "text").map((text) => [
    /^Usage: answerback((?: [a-z][a-z-]*)*)/.exec(text)[1].trim(),
    text,
  ]),
);

test.each(PAGES.filter((page) => page !== "docs/commands.md"))("the commands and flags in %s exist", (page) => {
  const lines = [...read(page).matchAll(/(?:^ *(?:\$ )?|`)answerback (?![a-z-]+:)([a-z][^`#|\n]*)/gm)].map((match) =>
    match[1].trim(),
  );
  const wrong = lines.filter((line) => {
    const [first, second, ...rest] = line.split(/\s+/);
    const hasSubcommands = HELP.get(first)?.includes("Commands:");
    const help = HELP.get(hasSubcommands && second ? `${first} ${second}` : first);
    return (
      !help ||
      [second, ...rest].some(
        (word) => /^--\w/.test(word ?? "") && !new RegExp(`${word.split("=")[0]}(?![\\w-])`).test(help),
      )
    );
  });
  const scripts = [...read(page).matchAll(/npm run ([a-z-]+)/g)].map((match) => match[1]);
  expect([...wrong, ...scripts.filter((name) => !manifest.scripts[name])]).toEqual([]);
});
