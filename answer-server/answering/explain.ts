import type { Diagnostic } from "../../schemas/diagnostic.js";
import type { Plan } from "../../schemas/plan.js";
import type { Release } from "../../schemas/releases.js";
import type { Table } from "../../schemas/values.js";
import type { Site } from "../site/site.js";
import { explainClaim, type Verdict } from "./claim.js";
import type { Decision } from "./decide.js";

/** A decision as it may be shown: it holds no secret. */
export interface Explanation {
  ok: boolean;
  /** What the server would reply. */
  status: number;
  reason: string | null;
  /** The id of the known machine that the request is from. */
  machine: string | null;
  rule: string | null;
  profile: string | null;
  rules: Verdict[];
  release: Release | null;
  /** In kebab-case, whatever the release. */
  answer: Table | null;
  /** For each value's dotted path, the file or rule that it comes from. */
  sources: Record<string, string>;
  plan: Plan | null;
  diagnostics: readonly Diagnostic[];
}

export function explain(site: Site, { facts, known, claim, served, refusal }: Decision): Explanation {
  return {
    ok: served !== undefined,
    status: refusal?.status ?? 200,
    reason: refusal?.message ?? null,
    machine: known?.id ?? null,
    rule: claim?.rule ?? null,
    profile: claim?.profile.name ?? null,
    rules: explainClaim(site, facts, known, claim),
    release: served?.release ?? null,
    answer: served?.rendered.redacted() ?? null,
    sources: served?.rendered.sources() ?? {},
    plan: served?.plan ?? null,
    diagnostics: served?.rendered.diagnostics ?? refusal?.diagnostics ?? [],
  };
}
