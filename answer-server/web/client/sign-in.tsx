import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Session } from "../api/shapes/site.js";
import { call, session, sessionEnded } from "./api.js";
import { useAction } from "./hooks.js";
import { TextField } from "./ui/fields.js";
import { Notice, ProblemNotice } from "./ui/notices.js";

/** It covers the pages, and any dialog on them, which are as they were once the session is renewed. */
export function SignIn(): VNode {
  const earlier = session.value?.name;
  const element = useRef<HTMLDialogElement>(null);
  const [name, setName] = useState(earlier ?? "");
  const [password, setPassword] = useState("");
  const action = useAction();
  const show = (): void => element.current?.showModal();
  useLayoutEffect(show, []);

  function submit(event: Event): void {
    event.preventDefault();
    void action.run(async () => {
      const fresh = await call<Session>("POST", "/session", { name, password });
      // Another user is not shown what this one left.
      if (earlier && earlier !== fresh.name) return location.reload();
      session.value = fresh;
      sessionEnded.value = false;
    });
  }

  return (
    <dialog ref={element} class="sign-in" aria-label="Sign in" onClose={show}>
      <form class="stack" onSubmit={submit}>
        <h1 class="brand">
          <img src="console/icon.svg" alt="" /> Answerback
        </h1>
        {earlier && <Notice tone="info">Your session has ended. Sign in to carry on where you were.</Notice>}
        <TextField label="Name" name="name" autocomplete="username" required value={name} onChange={setName} />
        <TextField
          label="Password"
          name="password"
          type="password"
          autocomplete="current-password"
          required
          value={password}
          onChange={setPassword}
        />
        <ProblemNotice problem={action.problem} />
        <button type="submit" class="primary" aria-busy={action.isBusy}>
          Sign in
        </button>
        <p class="muted small-print">
          No login yet? On the server, run <code>answerback user add NAME</code>
        </p>
      </form>
    </dialog>
  );
}
