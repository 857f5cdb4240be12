import type { Diagnostic } from "../../schemas/diagnostic.js";

/** `error` means that the case itself did not get to run. */
export const STATUSES = ["passed", "failed", "error", "skipped"] as const;
export type Status = (typeof STATUSES)[number];

export interface CaseResult {
  name: string;
  fixture: string;
  parameters: Record<string, string>;
  tags: string[];
  status: Status;
  /** Why it did not pass. */
  message?: string;
  seconds: number;
  output: string;
}

/** A part of a fixture's own work: providing the hosts, a readiness check, a hook or a rollback. */
export interface Step {
  name: string;
  ok: boolean;
  message?: string;
  seconds: number;
  output: string;
}

export interface FixtureResult {
  name: string;
  steps: Step[];
  /** Where the hosts' logs and screenshots are after a failure, and how to reach hosts that were kept. */
  notes: string[];
}

export interface Report {
  ok: boolean;
  suite: string;
  seed: number;
  seconds: number;
  counts: Record<Status, number>;
  /** In the order in which they ran. */
  cases: CaseResult[];
  fixtures: FixtureResult[];
  diagnostics: Diagnostic[];
}

export interface Observer {
  fixture(name: string): void;
  step(step: Step): void;
  case(result: CaseResult): void;
  note(text: string): void;
}

export function secondsSince(start: number): number {
  return Math.round(performance.now() - start) / 1000;
}
