// The page is named after the #, as in #/machines?state=failed.
import { Cell } from "./cell.js";

export interface Route {
  section: string;
  item: string | undefined;
  query: Record<string, string>;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function readRoute(): Route {
  const [path = "", query] = location.hash.split("?");
  const [, section, item] = path.split("/").map(decode);
  return { section: section || "machines", item, query: Object.fromEntries(new URLSearchParams(query)) };
}

export const route = new Cell(readRoute());

addEventListener("hashchange", () => {
  route.value = readRoute();
});

/** With no new entry in the browser's history. */
export function replaceRoute(hash: string): void {
  history.replaceState(null, "", hash);
  route.value = readRoute();
}
