import type { Answer } from "../answer.js";
import { type Diagnostic, error, type KeyPath } from "../diagnostic.js";
import type { Product, Release } from "../releases.js";

type Loose<Value> = Value extends string | readonly unknown[]
  ? Value
  : string extends keyof Value
    ? Value
    : { [Name in keyof Value]?: Loose<Value[Name]> };

/**
 * An answer whose shape may be wrong, so that rules can add their findings in the same run. A value of the wrong
 * shape is `undefined` while its key is still there: test for presence with `in`.
 */
export type Draft = Loose<Answer>;

export interface RuleContext {
  release: Release;
  product: Product | undefined;
  /** The answer will be rewritten for the release, so its spelling does not count. */
  respell: boolean;
  report(diagnostic: Diagnostic): void;
}

export function needsRelease(path: KeyPath, what: string, since: Release, release: Release, fix: string): Diagnostic {
  return error(
    "needs-newer-release",
    path,
    `${what} needs ${since}; this ISO is ${release}`,
    `${fix}, or use a newer ISO`,
  );
}
