import type { VNode } from "preact";
import { type Diagnostic, formatPath } from "../../../../schemas/diagnostic.js";
import type { Problem } from "../../api/shapes/common.js";
import { Cell, useCell } from "../cell.js";
import type { Loaded } from "../hooks.js";
import { capital } from "../words.js";
import type { Parent, Tone } from "./basics.js";

const TOAST_MS = 6000;

/** The server's messages put names and commands between backticks. */
export function Prose({ text }: { text: string }): VNode {
  const parts = text.split(/`([^`]*)`/).map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
  return <>{parts}</>;
}

export function Notice({ tone, children }: Parent & { tone: Tone }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </div>
  );
}

interface FindingsProps {
  diagnostics: readonly Diagnostic[];
  /** The places in this file become buttons. */
  jump?: { file: string; to(line: number): void };
}

function Place({
  diagnostic: { file, position },
  jump,
}: { diagnostic: Diagnostic } & Pick<FindingsProps, "jump">): VNode {
  if (!position || !jump || file !== jump.file) return <span>{[file, position?.line].filter(Boolean).join(":")}</span>;
  return (
    <button type="button" class="link" onClick={() => jump.to(position.line)}>
      line {position.line}
    </button>
  );
}

export function Findings({ diagnostics, jump }: FindingsProps): VNode | null {
  if (diagnostics.length === 0) return null;
  return (
    <ul class="findings">
      {diagnostics.map((diagnostic, index) => (
        <li key={index} class={diagnostic.severity === "error" ? "bad" : "warn"}>
          <div class="place">
            <strong>{capital(diagnostic.severity)}</strong>
            <Place diagnostic={diagnostic} jump={jump} />
            <span class="mono">{formatPath(diagnostic.path)}</span>
          </div>
          <Prose text={diagnostic.message} />
          {diagnostic.hint && (
            <div class="muted">
              Fix: <Prose text={diagnostic.hint} />
            </div>
          )}
        </li>
      ))}
    </ul>
  );
}

export function ProblemNotice({ problem }: { problem: Problem | undefined }): VNode | null {
  if (!problem) return null;
  const { message, diagnostics } = problem;
  const [first] = diagnostics;
  const isRepeated = first && diagnostics.length === 1 && message.endsWith(first.message);
  return (
    <>
      <Notice tone="bad">
        <Prose text={`${capital(message)}${isRepeated && first.hint ? `. Fix: ${first.hint}` : ""}.`} />
      </Notice>
      {!isRepeated && <Findings diagnostics={diagnostics} />}
    </>
  );
}

/** Stands in for data that has not come. */
export function Awaited({ loaded }: { loaded: Loaded<unknown> }): VNode {
  return loaded.problem ? <ProblemNotice problem={loaded.problem} /> : <p class="muted loading">Loading…</p>;
}

const toastText = new Cell("");
let toastTimer: ReturnType<typeof setTimeout> | undefined;

export function toast(text: string): void {
  toastText.value = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => {
    toastText.value = "";
  }, TOAST_MS);
}

export function Toast(): VNode {
  return (
    <div class="toast" role="status">
      {useCell(toastText)}
    </div>
  );
}
