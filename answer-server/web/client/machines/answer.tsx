import type { VNode } from "preact";
import type { AnswerValue, Preview, ValueChange } from "../../api/shapes/machines.js";
import { url } from "../api.js";
import { Facts } from "../ui/basics.js";
import { Findings, Notice, Prose } from "../ui/notices.js";
import { capital, formatValue } from "../words.js";
import { DiskPicture } from "./disks.js";

/** A file's name leads to its editor. */
export function Source({ source }: { source: string }): VNode {
  const name = /^(?:profiles\/([^/]+)|(default))\.toml$/.exec(source)?.slice(1).join("");
  return name ? <a href={url`#/profiles/${name}`}>{source}</a> : <span>{source}</span>;
}

export function AnswerValues({ values }: { values: readonly AnswerValue[] }): VNode {
  const sections = new Map<string, AnswerValue[]>();
  for (const entry of values) {
    const [section = "", ...rest] = entry.key.split(".");
    sections.set(section, [...(sections.get(section) ?? []), { ...entry, key: rest.join(".") }]);
  }
  return (
    <table class="answer">
      <thead class="unseen">
        <tr>
          <th>Key</th>
          <th>Value</th>
          <th>Source</th>
        </tr>
      </thead>
      {[...sections].map(([section, entries]) => (
        <tbody key={section}>
          <tr>
            <th colSpan={3} scope="rowgroup">
              [{section}]
            </th>
          </tr>
          {entries.map(({ key, value, source }) => (
            <tr key={key}>
              <td>{key}</td>
              <td class={String(value).startsWith("<redacted>") ? "muted" : "value"}>{formatValue(value)}</td>
              <td>
                <Source source={source} />
              </td>
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}

export function Changes({ changes }: { changes: readonly ValueChange[] }): VNode {
  return (
    <ul class="changes">
      {changes.map(({ key, before, after }) => (
        <li key={key}>
          <span class="muted">{key}</span>{" "}
          {formatValue(before) === formatValue(after) ? (
            "another secret"
          ) : (
            <>
              <del>{formatValue(before)}</del> → <ins>{formatValue(after)}</ins>
            </>
          )}
        </li>
      ))}
    </ul>
  );
}

export function Rules({ rules }: Pick<Preview, "rules">): VNode {
  return (
    <ol class="rules">
      {rules.map(({ rule, won, why }) => (
        <li key={rule} class={won ? "won" : undefined}>
          <span class="mark" role="img" aria-label={won ? "applies" : "does not apply"}>
            {won ? "✓" : "–"}
          </span>
          {won || rule.startsWith("profiles/") ? <Source source={rule} /> : <span>{rule}</span>}
          <span class="why">
            <Prose text={why} />
          </span>
        </li>
      ))}
    </ol>
  );
}

/** The reason only repeats the errors, if there are any. */
export function Refusal({ preview: { reason, diagnostics } }: { preview: Preview }): VNode {
  if (diagnostics.length > 0) return <Findings diagnostics={diagnostics} />;
  return (
    <Notice tone="warn">
      <Prose text={`${capital(reason ?? "")}.`} />
    </Notice>
  );
}

/** The gist of what a machine would get. */
export function Outcome({ preview }: { preview: Preview }): VNode {
  if (!preview.ok) return <Refusal preview={preview} />;
  return (
    <>
      <Facts
        rows={[
          ["Name", preview.fqdn ?? "from DHCP"],
          ["Address", preview.address ?? "from DHCP"],
          ["Decided by", preview.rule],
        ]}
      />
      <DiskPicture erasure={preview.erasure} />
      <Findings diagnostics={preview.diagnostics} />
    </>
  );
}
