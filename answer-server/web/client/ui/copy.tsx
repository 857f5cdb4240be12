import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";

const CONFIRM_MS = 2000;

/** `label` says what the text is, for those who cannot see beside what the button stands. */
export function Copyable({ text, label }: { text: string; label: string }): VNode {
  const shown = useRef<HTMLPreElement>(null);
  const [isCopied, setCopied] = useState(false);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Over plain HTTP there is no clipboard interface. If this fails too, the text is at least selected.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      if (!document.execCommand("copy")) return;
    }
    setCopied(true);
    setTimeout(() => setCopied(false), CONFIRM_MS);
  }

  return (
    <div class="copyable">
      <button type="button" class="small" aria-label={`Copy ${label}`} onClick={copy}>
        {isCopied ? "Copied" : "Copy"}
      </button>
      <pre ref={shown}>{text}</pre>
    </div>
  );
}
