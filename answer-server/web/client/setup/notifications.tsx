import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Notifications as Overview, TargetTest } from "../../api/shapes/features.js";
import { call, url, useIsAdmin } from "../api.js";
import { useAction, useLoad } from "../hooks.js";
import { Badge, Card, Moment, Table, type Tone } from "../ui/basics.js";
import { Awaited, Findings, Notice, ProblemNotice, Prose } from "../ui/notices.js";
import { capital, plural } from "../words.js";

const TONES: Record<string, Tone> = {
  ready: "good",
  sent: "good",
  queued: "info",
  disabled: "neutral",
  unauthorized: "warn",
};

function Condition({ state, note }: { state: string; note: string }): VNode {
  return (
    <>
      <Badge tone={TONES[state] ?? "bad"}>{capital(state)}</Badge>{" "}
      <span class="muted">
        <Prose text={note} />
      </span>
    </>
  );
}

function Targets({ targets }: Overview): VNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const [result, setResult] = useState<TargetTest>();
  async function test(name: string): Promise<void> {
    setResult(undefined);
    setResult(await call<TargetTest>("POST", url`/notifications/targets/${name}/test`));
  }
  return (
    <>
      <Table
        head={["Target", "Type", "Goes to", "State", ""]}
        rows={targets.map(({ name, type, comment, destination, state, queued, error }) => [
          name,
          <strong key="name" title={comment ?? undefined}>
            {name}
          </strong>,
          type,
          destination,
          <Condition
            key="state"
            state={state}
            note={[queued > 0 && `${queued} queued`, error].filter(Boolean).join("; ")}
          />,
          isAdmin && (
            <button
              type="button"
              class="small"
              aria-label={`Test ${name}`}
              aria-busy={action.isBusy}
              onClick={() => action.run(() => test(name))}
            >
              Test
            </button>
          ),
        ])}
      />
      <ProblemNotice problem={action.problem} />
      {result && (
        <Notice tone={result.ok ? "good" : "bad"}>
          <Prose
            text={[
              result.ok
                ? `${result.target} took the test notification`
                : `The test of ${result.target} failed: ${result.error}`,
              ...result.warnings,
            ].join("; ")}
          />
        </Notice>
      )}
    </>
  );
}

export function Notifications(): VNode {
  const loaded = useLoad<Overview>("/notifications");
  const { targets = [], deliveries = [], diagnostics = [] } = loaded.data ?? {};
  return (
    <Card title="Notifications">
      {!loaded.data && <Awaited loaded={loaded} />}
      <Findings diagnostics={diagnostics} />
      {loaded.data &&
        (targets.length > 0 ? (
          <Targets {...loaded.data} />
        ) : (
          <p class="muted">
            There is no target. To hear of finished and failed installations, run <code>answerback notify add</code>.
          </p>
        ))}
      {deliveries.length > 0 && (
        <>
          <h3>Recent deliveries</h3>
          <Table
            head={["When", "Event", "Target", "State"]}
            rows={deliveries.map(({ id, at, type, fields, target, state, attempts, error }) => [
              String(id),
              <Moment key="at" at={at} />,
              [type, fields.hostname ?? fields.serial].filter(Boolean).join(": "),
              target,
              <Condition
                key="state"
                state={state}
                note={[attempts > 1 && plural(attempts, "attempt"), error].filter(Boolean).join("; ")}
              />,
            ])}
          />
        </>
      )}
    </Card>
  );
}
