import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { call, session } from "./api.js";
import { useAction } from "./hooks.js";
import { applyTheme, storedTheme, THEMES, type Theme } from "./theme.js";
import { Dialog } from "./ui/dialog.js";
import { SelectField, TextField } from "./ui/fields.js";
import { ProblemNotice, toast } from "./ui/notices.js";
import { capital } from "./words.js";

function PasswordDialog({ onClose }: { onClose(): void }): VNode {
  const [current, setCurrent] = useState("");
  const [password, setPassword] = useState("");
  const [again, setAgain] = useState("");
  const differs = again !== "" && again !== password;
  async function run(): Promise<void> {
    await call("PUT", "/session/password", { current, password });
    toast("Your password is changed, and your other sessions have ended.");
    onClose();
  }
  const hidden = { type: "password", required: true, autocomplete: "new-password" } as const;
  return (
    <Dialog title="Change password" onClose={onClose} submit={{ label: "Change password", run, disabled: differs }}>
      <TextField
        {...hidden}
        label="Current password"
        autocomplete="current-password"
        value={current}
        onChange={setCurrent}
      />
      <TextField
        {...hidden}
        label="New password"
        help="At least 10 characters."
        value={password}
        onChange={setPassword}
      />
      <TextField
        {...hidden}
        label="New password again"
        invalid={differs}
        help={differs && "The two differ."}
        value={again}
        onChange={setAgain}
      />
    </Dialog>
  );
}

export function Account(): VNode {
  const [theme, setTheme] = useState(storedTheme);
  const [isChanging, setChanging] = useState(false);
  const action = useAction();
  const { name, role } = session.value ?? {};

  function chooseTheme(chosen: string): void {
    applyTheme(chosen as Theme);
    setTheme(chosen as Theme);
  }

  async function signOut(): Promise<void> {
    await call("DELETE", "/session");
    location.reload();
  }

  return (
    <>
      <button type="button" class="account" popovertarget="account-menu">
        {name}
        {role === "read-only" && <span class="muted"> (read-only)</span>} ▾
      </button>
      <div id="account-menu" class="menu" popover="auto">
        <div class="stack">
          <SelectField
            label="Colours"
            choices={THEMES.map((value) => [value, capital(value)])}
            value={theme}
            onChange={chooseTheme}
          />
          <button type="button" onClick={() => setChanging(true)}>
            Change password…
          </button>
          <button type="button" onClick={() => action.run(signOut)}>
            Sign out
          </button>
          <ProblemNotice problem={action.problem} />
        </div>
      </div>
      {isChanging && <PasswordDialog onClose={() => setChanging(false)} />}
    </>
  );
}
