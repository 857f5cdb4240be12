import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../schemas/diagnostic.js";
import { rollsBack } from "../suite/fixtures.js";
import type { Host, Layer, Script, TestCase } from "../suite/suite.js";
import { caseVariables, fixtureEnvironment, hostVariables } from "./environment.js";
import { HostFailure, type Provider, type Stage } from "./provider.js";
import { type CaseResult, type FixtureResult, type Observer, type Step, secondsSince } from "./results.js";
import type { Group } from "./schedule.js";
import { runScript, type ScriptResult } from "./script.js";

const READY_INTERVAL_MS = 500;
/** One try of a readiness check, so that a connection that hangs does not use up the whole wait. */
const READY_TRY_SECONDS = 60;

export interface RunSettings {
  /** Where scripts run. */
  folder: string;
  seed: number;
  /** Leaves the hosts as the last case left them. */
  keep?: boolean;
  provide: Provider;
  hideSecrets(text: string): string;
  observer: Observer;
  signal: AbortSignal;
}

type Finding = Pick<CaseResult, "status" | "message" | "output">;

/** Sets one fixture up, runs its cases, and tears it down. */
export class FixtureRun {
  readonly result: FixtureResult;
  readonly cases: CaseResult[] = [];
  private stage: Stage | undefined;
  /** The layers whose set-up has begun, and which are owed a teardown. */
  private readonly entered: Layer[] = [];
  /** A hook may leave a server running for the cases. */
  private readonly hooks: ScriptResult[] = [];

  constructor(
    private readonly group: Group,
    private readonly settings: RunSettings,
  ) {
    this.result = { name: group.fixture.name, steps: [], notes: [] };
  }

  async run(): Promise<void> {
    const { keep, signal, observer } = this.settings;
    const { fixture, cases } = this.group;
    observer.fixture(fixture.name);
    const hasRollback = fixture.hosts.some((host) => rollsBack(fixture, host));
    let obstacle = signal.aborted ? undefined : await this.setUp();
    if (this.stage && hasRollback) obstacle ??= await this.step("snapshot", async () => this.stage?.snapshot());
    if (obstacle) await this.gatherEvidence();
    for (const testCase of cases) {
      const isBlocked = obstacle !== undefined || signal.aborted;
      const result = await this.runCase(testCase, obstacle);
      if (isBlocked || signal.aborted) continue;
      if (result.status === "failed") await this.gatherEvidence();
      if (hasRollback && !(keep && testCase === cases.at(-1))) {
        obstacle = await this.step("rollback", async () => this.stage?.rollBack());
      }
    }
    if (keep && !signal.aborted) this.result.notes.push(...(this.stage?.keep() ?? []));
    else await this.tearDown();
    for (const hook of this.hooks) hook.sweep();
    for (const note of this.result.notes) observer.note(note);
  }

  private async gatherEvidence(): Promise<void> {
    if (this.result.notes.length === 0) this.result.notes.push(...((await this.stage?.evidence()) ?? []));
  }

  /** Does and reports one step, whose `work` may give its output. The result says why it failed, if it did. */
  private async step(name: string, work: () => Promise<unknown>): Promise<string | undefined> {
    const start = performance.now();
    let outcome: Pick<Step, "ok" | "message" | "output">;
    try {
      const output = await work();
      outcome = { ok: true, output: typeof output === "string" ? output : "" };
    } catch (thrown) {
      outcome = { ok: false, message: messageOf(thrown), output: thrown instanceof HostFailure ? thrown.output : "" };
    }
    const step = { name, ...outcome, output: this.settings.hideSecrets(outcome.output), seconds: secondsSince(start) };
    this.result.steps.push(step);
    this.settings.observer.step(step);
    return step.ok ? undefined : `${name}: ${step.message}`;
  }

  private execute(
    { command: [program = "", ...args], timeout }: Script,
    variables: object,
    signal?: AbortSignal,
  ): Promise<ScriptResult> {
    const { folder, seed } = this.settings;
    const env = { ...fixtureEnvironment(this.group.fixture, seed), ...this.stage?.variables, ...variables };
    return runScript(this.stage?.enter(program, args) ?? [program, args], { cwd: folder, env, timeout, signal });
  }

  private hook(kind: string, script: Script, variables: object, signal?: AbortSignal): Promise<string | undefined> {
    return this.step(`${kind} ${script.label}`, async () => {
      const result = await this.execute(script, variables, signal);
      this.hooks.push(result);
      if (result.status !== 0) throw new HostFailure(result.ending, result.output);
      return result.output;
    });
  }

  private async waitUntilReady(host: Host): Promise<void> {
    const { signal } = this.settings;
    const end = performance.now() + host.readyTimeout * 1000;
    for (const check of host.readyChecks) {
      for (; ; await sleep(READY_INTERVAL_MS)) {
        const timeout = Math.min(READY_TRY_SECONDS, Math.max(1, Math.ceil((end - performance.now()) / 1000)));
        const { status, output, sweep } = await this.execute({ ...check, timeout }, hostVariables(host), signal);
        sweep();
        if (status === 0) break;
        const isLate = performance.now() > end && `${check.label} was not ready after ${host.readyTimeout} s`;
        const trouble = signal.aborted ? "interrupted" : (this.stage?.trouble(host) ?? isLate);
        if (trouble) throw new HostFailure(trouble, output);
      }
    }
  }

  /** The result says what stands in the cases' way, if anything. */
  private async setUp(): Promise<string | undefined> {
    const { fixture } = this.group;
    const { provide, signal } = this.settings;
    const start = async (): Promise<void> => {
      this.stage = await provide(fixture);
    };
    let obstacle = fixture.hosts.length > 0 ? await this.step("hosts", start) : undefined;
    for (const host of fixture.hosts.filter(({ readyChecks }) => readyChecks.length > 0)) {
      obstacle ??= await this.step(`readiness of ${host.name}`, () => this.waitUntilReady(host));
    }
    for (const host of fixture.hosts) {
      for (const script of host.setupHooks) {
        obstacle ??= await this.hook(`set-up of ${host.name}:`, script, hostVariables(host), signal);
      }
    }
    for (const layer of fixture.layers) {
      if (!obstacle) this.entered.push(layer);
      for (const script of layer.setupHooks) obstacle ??= await this.hook("set-up", script, {}, signal);
    }
    return obstacle;
  }

  /** Every teardown hook runs, whatever became of the others, and also after Ctrl-C. */
  private async tearDown(): Promise<void> {
    for (const { teardownHooks } of this.entered.toReversed()) {
      for (const script of teardownHooks) await this.hook("teardown", script, {});
    }
    await this.stage?.close();
  }

  private async attempt(testCase: TestCase): Promise<Finding> {
    const run = async (script: Script): Promise<ScriptResult> => {
      const result = await this.execute(script, caseVariables(testCase), this.settings.signal);
      result.sweep();
      return result;
    };
    const { skipIf, script } = testCase;
    if (skipIf) {
      const { status, ending, output } = await run(skipIf);
      if (status === 0) return { status: "skipped", message: `${skipIf.label} says to skip it`, output };
      if (status !== 1)
        return { status: "error", message: `${skipIf.label} ${ending}, where 0 skips and 1 runs`, output };
    }
    const { status, ending, output } = await run(script);
    return status === 0
      ? { status: "passed", output }
      : { status: "failed", message: `${script.label} ${ending}`, output };
  }

  private async runCase(testCase: TestCase, obstacle: string | undefined): Promise<CaseResult> {
    const { signal, hideSecrets, observer } = this.settings;
    const { name, fixture, parameters, tags } = testCase;
    const start = performance.now();
    const { output, ...finding }: Finding = signal.aborted
      ? { status: "skipped", message: "the run was interrupted", output: "" }
      : obstacle
        ? { status: "error", message: obstacle, output: "" }
        : await this.attempt(testCase);
    const result = {
      name,
      fixture: fixture.name,
      parameters,
      tags,
      ...finding,
      seconds: secondsSince(start),
      output: hideSecrets(output),
    };
    this.cases.push(result);
    observer.case(result);
    return result;
  }
}
