import { stringify } from "smol-toml";
import type { Answer } from "./answer.js";
import { type Key, ROOT_KEY, spellingFor } from "./keys.js";
import type { Release } from "./releases.js";
import { isTable, type Table } from "./values.js";

function respell(table: Table, parent: Key, release: Release): Table {
  const result: Table = {};
  for (const name of Object.keys(table)) {
    const key = parent.children?.get(name);
    const value = table[name];
    if (!key) result[name] = value;
    else if (key.children && isTable(value)) result[spellingFor(key, release)] = respell(value, key, release);
    else result[spellingFor(key, release)] = name === "raid" ? String(value).toLowerCase() : value;
  }
  return result;
}

/** An answer that passed the checks for `release`, as text in that release's spelling. */
export function writeAnswer(answer: Answer, release: Release, format: "toml" | "json" = "toml"): string {
  const table = respell(answer, ROOT_KEY, release);
  return format === "json" ? JSON.stringify(table) : stringify(table);
}
