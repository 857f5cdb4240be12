import { failure } from "./diagnostic.js";

/** With this bound, matching takes time linear in the length of the value. */
const MAX_GLOB_LENGTH = 512;

/** `run` is `*`; `folders` is `**` with its slash, and stands for nothing or for text that ends in a slash. */
type Token = "run" | "folders" | ((character: string) => boolean);

function setToken(members: readonly string[], negated: boolean): Token {
  const ranges: [low: number, high: number][] = [];
  for (let at = 0; at < members.length; at++) {
    const low = members[at]?.codePointAt(0) ?? 0;
    if (members[at + 1] === "-" && at + 2 < members.length) at += 2;
    ranges.push([low, members[at]?.codePointAt(0) ?? 0]);
  }
  return (character) => {
    const code = character.codePointAt(0) ?? 0;
    return ranges.some(([low, high]) => low <= code && code <= high) !== negated;
  };
}

/** The tokens, or what is wrong with the pattern. */
function tokenize(pattern: string): Token[] | string {
  if (pattern.length > MAX_GLOB_LENGTH) return `the pattern is longer than ${MAX_GLOB_LENGTH} characters`;
  const characters = [...pattern];
  const tokens: Token[] = [];
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at];
    if (character === "[") {
      const negated = characters[at + 1] === "!";
      const first = at + (negated ? 2 : 1);
      at = characters.indexOf("]", first + 1);
      if (at < 0) return "a `[` is never closed";
      tokens.push(setToken(characters.slice(first, at), negated));
    } else if (character === "*" && characters[at + 1] === "*") {
      if (characters[at + 2] === "*") return "`***` is not allowed";
      if ((characters[at - 1] ?? "/") !== "/" || (characters[at + 2] ?? "/") !== "/")
        return "`**` must stand alone between slashes";
      at += 2;
      tokens.push(at + 1 < characters.length ? "folders" : "run");
    } else if (character === "*") tokens.push("run");
    else tokens.push(character === "?" ? () => true : (other) => other === character);
  }
  return tokens;
}

function matchTokens(tokens: readonly Token[], value: string): boolean {
  const characters = [...value];
  // Only the latest wildcard ever needs to take more, so there is no exponential backtracking.
  let wildcard = -1;
  let taken = 0;
  for (let next = 0, at = 0; next < tokens.length || at < characters.length; ) {
    const token = tokens[next];
    const character = characters[at];
    if (typeof token === "string") {
      wildcard = next++;
      taken = at;
    } else if (token && character !== undefined && token(character)) {
      next++;
      at++;
    } else {
      if (wildcard < 0 || taken >= characters.length) return false;
      taken = tokens[wildcard] === "run" ? taken + 1 : characters.indexOf("/", taken) + 1;
      if (taken === 0) return false;
      next = wildcard + 1;
      at = taken;
    }
  }
  return true;
}

export const GLOB_HINT = "`*` is any run of characters, `?` is one, and `[0-9]` is a set; write a literal `[` as `[[]`";

/** Why the installer would refuse this pattern, if it would. */
export function globProblem(pattern: string): string | undefined {
  const tokens = tokenize(pattern);
  return typeof tokens === "string" ? tokens : undefined;
}

/** A case-sensitive test of a whole value, as in the installer's filters. Throws a `Failure` for a bad pattern. */
export function compileGlob(pattern: string): (value: string) => boolean {
  const tokens = tokenize(pattern);
  if (typeof tokens === "string") throw failure("invalid-glob", tokens, GLOB_HINT);
  return /[*?[]/.test(pattern) ? (value) => matchTokens(tokens, value) : (value) => value === pattern;
}

/** A pattern that matches exactly this text. */
export function escapeGlob(text: string): string {
  return text.replace(/[*?[]/g, "[$&]");
}
