import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../hooks.js";
import type { Parent } from "./basics.js";
import { ProblemNotice } from "./notices.js";

interface DialogProps extends Parent {
  title: string;
  onClose(): void;
  /** Without it, the dialog only shows something. */
  submit?: { label: string; run(): Promise<unknown>; danger?: boolean; disabled?: boolean };
  /** What the button will do. It stands beside it, however far the body scrolls. */
  consequence?: ComponentChildren;
  wide?: boolean;
}

/** The browser's own modal dialog, which holds the focus and closes on Escape. */
export function Dialog({ title, onClose, submit, consequence, wide, children }: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const action = useAction();
  const id = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const dialog = element.current;
    dialog?.showModal();
    // The first field, or else Cancel: a stray Enter must erase nothing.
    dialog?.querySelector<HTMLElement>("input, select, footer button")?.focus();
    return () => {
      dialog?.close();
      opener?.focus();
    };
  }, []);

  function send(event: Event): void {
    event.preventDefault();
    if (submit && !submit.disabled) void action.run(submit.run);
  }

  return (
    <dialog ref={element} class={wide ? "wide" : undefined} aria-labelledby={id} onCancel={onClose}>
      <form onSubmit={send} onInput={action.clear}>
        <h2 id={id}>{title}</h2>
        <div class="body stack">{children}</div>
        <footer>
          <ProblemNotice problem={action.problem} />
          {consequence && <p class="consequence">{consequence}</p>}
          <button type="button" onClick={onClose}>
            {submit ? "Cancel" : "Close"}
          </button>
          {submit && (
            <button
              type="submit"
              class={submit.danger ? "danger" : "primary"}
              disabled={submit.disabled}
              aria-busy={action.isBusy}
            >
              {submit.label}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}
