import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { scratch } from "../test-support/cli.js";
import { cachedFolder } from "./folders.js";

test("those who want the same folder at once build it once, and another key builds another", async () => {
  const cache = scratch();
  const fill = vi.fn(async (folder: string) => {
    await sleep(20);
    writeFileSync(join(folder, "part"), "whole");
  });
  const folders = await Promise.all([1, 1, 1, 2].map((key) => cachedFolder(cache, "a", key, fill)));
  expect(fill).toHaveBeenCalledTimes(2);
  expect(new Set(folders).size).toBe(2);
  expect(folders.map((folder) => readFileSync(join(folder, "part"), "utf8"))).toEqual(Array(4).fill("whole"));
});

test("a failed build leaves nothing, and does not block the next", async () => {
  const cache = scratch();
  await expect(cachedFolder(cache, "a", 1, () => Promise.reject(new Error("no luck")))).rejects.toThrow("no luck");
  expect(readdirSync(cache)).toEqual([]);
  expect(await cachedFolder(cache, "a", 1, async () => {})).toContain(cache);
});
