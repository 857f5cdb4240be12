import { chmodSync, copyFileSync, lstatSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Text (executable if it starts with `#!`), a copy of a file, a symbolic link, or an empty folder. */
export type Entry = string | { copy: string } | { link: string } | { folder: true };
export type Tree = Record<string, Entry>;

export function folders(...paths: string[]): Tree {
  return Object.fromEntries(paths.map((path) => [path, { folder: true }]));
}

export function writeTree(root: string, tree: Tree): void {
  for (const [name, entry] of Object.entries(tree)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof entry === "string") {
      writeFileSync(path, entry);
      chmodSync(path, entry.startsWith("#!") ? 0o755 : 0o644);
    } else if ("copy" in entry) copyFileSync(entry.copy, path);
    else if ("link" in entry) symlinkSync(entry.link, path);
    else mkdirSync(path, { recursive: true });
  }
}

export function treeSize(root: string): number {
  const stats = lstatSync(root);
  return stats.isDirectory()
    ? readdirSync(root).reduce((sum, name) => sum + treeSize(join(root, name)), 0)
    : stats.size;
}
