import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId } from "preact/hooks";
import { useCell } from "../cell.js";
import type { Paging } from "../hooks.js";
import { now } from "../live.js";
import { formatSpan, formatTime } from "../words.js";

export type Tone = "neutral" | "info" | "good" | "warn" | "bad" | "armed";

export interface Parent {
  children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** `children` are the page's buttons. */
export function PageHead(
  props: Parent & { title: string; back?: [label: string, href: string]; note?: ComponentChildren },
): VNode {
  const { title, back, note, children } = props;
  useEffect(() => {
    document.title = `${title} · Answerback`;
  }, [title]);
  return (
    <header class="page-head">
      {back && (
        <a class="back" href={back[1]}>
          ← {back[0]}
        </a>
      )}
      <h1>{title}</h1>
      {note && <div class="note">{note}</div>}
      <div class="actions">{children}</div>
    </header>
  );
}

export function Card({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

/** Rows without a value are left out. */
export function Facts({ rows }: { rows: readonly (readonly [string, ComponentChildren])[] }): VNode {
  return (
    <dl class="facts">
      {rows
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** On a phone each row becomes a block, and each cell is led by its heading. */
export function Table({
  head,
  rows,
}: {
  head: readonly string[];
  rows: readonly (readonly [key: string, ...ComponentChildren[]])[];
}): VNode {
  return (
    <table class="stacking">
      <thead>
        <tr>
          {head.map((name) => (
            <th key={name} scope="col">
              {name || <span class="unseen">Actions</span>}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([key, ...cells]) => (
          <tr key={key}>
            {head.map((name, index) => (
              <td key={name} data-label={name}>
                {cells[index] ? <div>{cells[index]}</div> : null}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Elapsed({ since }: { since: string }): VNode {
  return (
    <time dateTime={since} title={formatTime(since)}>
      {formatSpan(useCell(now) - Date.parse(since))}
    </time>
  );
}

export function Moment({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={at}>
      {formatTime(at)}
    </time>
  );
}

export function Pager({ paging, next }: { paging: Paging; next: string | null }): VNode | null {
  if (paging.number === 1 && !next) return null;
  return (
    <nav class="pager" aria-label="Pages">
      <button type="button" disabled={paging.number === 1} onClick={paging.back}>
        ← Newer
      </button>
      <span>Page {paging.number}</span>
      <button type="button" disabled={!next} onClick={() => next && paging.forward(next)}>
        Older →
      </button>
    </nav>
  );
}
