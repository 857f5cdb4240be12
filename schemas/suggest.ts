const LONGEST_WORD = 64;
const LONGEST_QUOTE = 80;
const LONGEST_LIST = 32;

/** Drops what people get wrong without changing the word: letter case, spaces, dashes and underscores. */
export function looseForm(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, "");
}

/** Edits between two words, where a swap of neighbours counts as one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const current = [row];
    for (let column = 1; column <= b.length; column++) {
      const swapped = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      current[column] = Math.min(
        (previous[column] ?? 0) + 1,
        (current[column - 1] ?? 0) + 1,
        (previous[column - 1] ?? 0) + (a[row - 1] === b[column - 1] ? 0 : 1),
        swapped ? (older[column - 2] ?? 0) + 1 : Number.POSITIVE_INFINITY,
      );
    }
    [older, previous] = [previous, current];
  }
  return previous[b.length] ?? 0;
}

/** The candidate that `word` most likely is a slip for, if any is close. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  const wanted = looseForm(word);
  let best: string | undefined;
  let limit = Math.min(3, Math.floor(wanted.length / 3)) + 1;
  const parts: string[] = [];
  for (const candidate of candidates) {
    const offered = looseForm(candidate);
    if (wanted.length > 1 && (offered.endsWith(wanted) || offered.startsWith(wanted))) parts.push(candidate);
    if (Math.abs(offered.length - wanted.length) >= limit) continue;
    const edits = distance(wanted, offered);
    if (edits < limit) [best, limit] = [candidate, edits];
  }
  return best ?? (parts.length === 1 ? parts[0] : undefined);
}

/** A hint such as "did you mean `en-us`?", if any candidate is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const candidate = closest(word, candidates);
  return candidate === undefined ? undefined : `did you mean ${quote(candidate)}?`;
}

/** Text for a message, cut short if it is long. Never pass a secret. */
export function quote(text: string): string {
  return `\`${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}\``;
}

/** "a, b and c"; a long list ends with a count of the rest. */
export function listOf(items: readonly string[], conjunction = "and"): string {
  const shown =
    items.length > LONGEST_LIST ? [...items.slice(0, LONGEST_LIST), `${items.length - LONGEST_LIST} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} ${conjunction} ${shown.at(-1)}`;
}
