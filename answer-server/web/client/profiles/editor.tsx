// A plain text area over a coloured copy of its text, so that typing, undo and screen readers are the browser's own.
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Diagnostic } from "../../../../schemas/diagnostic.js";

const TOKEN = /("<hidden [^"]*>")|("(?:[^"\\]|\\.)*"?|'[^']*'?)|(#.*)|(^\s*\[[\w.-]+\])/g;
const TOKEN_CLASSES = ["secret", "string", "comment", "section"];

function coloured(line: string): ComponentChildren[] {
  const parts: ComponentChildren[] = [];
  let done = 0;
  for (const match of line.matchAll(TOKEN)) {
    const kind = TOKEN_CLASSES[match.slice(1).findIndex(Boolean)];
    parts.push(line.slice(done, match.index), <span class={kind}>{match[0]}</span>);
    done = match.index + match[0].length;
  }
  return [...parts, line.slice(done)];
}

interface Props {
  text: string;
  onChange(text: string): void;
  /** Those of this file. */
  diagnostics: readonly Diagnostic[];
  readOnly: boolean;
  /** Each new object puts the cursor on its line. */
  jump: { line: number } | undefined;
}

export function Editor({ text, onChange, diagnostics, readOnly, jump }: Props): VNode {
  const area = useRef<HTMLTextAreaElement>(null);
  const lines = text.split("\n");

  useLayoutEffect(() => {
    if (!jump || !area.current) return;
    const offset = lines.slice(0, jump.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    area.current.setSelectionRange(offset, offset + (lines[jump.line - 1]?.length ?? 0));
    area.current.focus({ preventScroll: true });
    area.current.previousElementSibling?.children[jump.line - 1]?.scrollIntoView({ block: "center" });
  }, [jump]);

  function markOf(line: number): string | undefined {
    const found = diagnostics.filter(({ position }) => position?.line === line);
    return found.length === 0 ? undefined : found.some(({ severity }) => severity === "error") ? "bad" : "warn";
  }

  return (
    <div class="editor">
      <div class="sheet">
        <pre aria-hidden="true">
          {lines.map((line, index) => (
            <div key={index} class={markOf(index + 1)}>
              {coloured(line)}
            </div>
          ))}
        </pre>
        <textarea
          ref={area}
          aria-label="TOML"
          aria-invalid={diagnostics.some(({ severity }) => severity === "error")}
          wrap="off"
          spellcheck={false}
          autocapitalize="off"
          readOnly={readOnly}
          value={text}
          onInput={({ currentTarget }) => onChange(currentTarget.value)}
        />
      </div>
    </div>
  );
}
