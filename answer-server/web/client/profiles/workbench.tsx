import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DraftCheck, ProfileFile } from "../../api/shapes/profiles.js";
import { call, url, useIsAdmin } from "../api.js";
import { useAction, useLoad } from "../hooks.js";
import { Badge, Card, PageHead } from "../ui/basics.js";
import { Dialog } from "../ui/dialog.js";
import { Findings, Notice, ProblemNotice, toast } from "../ui/notices.js";
import { plural } from "../words.js";
import { ImpactCard, PreviewCard } from "./consequences.js";
import { type Draft, setDraft } from "./drafts.js";
import { Editor } from "./editor.js";
import { ProfileForm } from "./form.js";

export const BACK: [string, string] = ["Profiles", "#/profiles"];
const TABS = ["Form", "TOML"] as const;
const CONFLICTS = ["changed-meanwhile", "profile-exists"];

interface Props {
  name: string;
  /** Absent for a new profile. */
  saved: ProfileFile | undefined;
  draft: Draft | undefined;
  machine: string;
  onSaved(file: ProfileFile): void;
}

function RemoveDialog({ saved, onClose }: { saved: ProfileFile; onClose(): void }): VNode {
  async function run(): Promise<void> {
    await call("DELETE", url`/profiles/${saved.name}?version=${saved.version}`);
    setDraft(saved.name, undefined);
    toast(`Removed ${saved.file}.`);
    location.hash = BACK[1];
  }
  return (
    <Dialog title={`Remove ${saved.file}?`} onClose={onClose} submit={{ label: "Remove", run, danger: true }}>
      <p>The file is deleted, with any secret in it. Machines that it claims fall to the next rule that holds.</p>
    </Dialog>
  );
}

export function Workbench({ name, saved, draft, onSaved, ...props }: Props): VNode {
  const isAdmin = useIsAdmin();
  const [tab, setTab] = useState<(typeof TABS)[number]>(isAdmin ? "Form" : "TOML");
  const [machine, setMachine] = useState(props.machine);
  const [jump, setJump] = useState<{ line: number }>();
  const [discards, setDiscards] = useState(0);
  const [isRemoving, setRemoving] = useState(false);
  const saving = useAction();

  const current: Draft = draft ?? { text: saved?.text ?? "", version: saved?.version ?? null };
  const body = { ...current, machine: machine || undefined };
  const checked = useLoad<DraftCheck>(isAdmin ? url`/profiles/${name}/check` : undefined, {
    body,
    delayMs: 250,
    live: false,
  });
  const { diagnostics = [], values, preview, ok = true } = checked.data ?? {};
  const file = saved?.file ?? checked.data?.file ?? name;
  const readOnly = saved?.readOnly ?? (isAdmin ? null : "your role is read-only");
  const problem = saving.problem ?? checked.problem;
  const isOvertaken = draft && (draft.version !== (saved?.version ?? null) || CONFLICTS.includes(problem?.code ?? ""));
  const canSave = draft && !readOnly && !isOvertaken && (ok || !checked.isCurrent);

  function edit(text: string): void {
    saving.clear();
    setDraft(name, text === saved?.text ? undefined : { text, version: current.version });
  }

  function discard(): void {
    saving.clear();
    setDraft(name, undefined);
    setDiscards(discards + 1);
    if (!saved) location.hash = BACK[1];
  }

  async function save(): Promise<void> {
    const written = await call<ProfileFile>("PUT", url`/profiles/${name}`, current);
    onSaved(written);
    setDraft(name, undefined);
    toast(`Saved ${written.file}.`);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (canSave) void saving.run(save);
  }

  function show(chosen: typeof tab, line?: number): void {
    setTab(chosen);
    setJump(line ? { line } : undefined);
  }

  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  const note = (
    <>
      <span class="mono">{file}</span> {draft && <Badge tone="warn">Unsaved</Badge>}{" "}
      {errors > 0 && <Badge tone="bad">{plural(errors, "error")}</Badge>}
    </>
  );
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: a shortcut for the Save button, from any field inside
    <div class="stack workbench" onKeyDown={onKeyDown}>
      <PageHead title={name} back={BACK} note={note}>
        {!readOnly && (
          <>
            {draft ? (
              <button key="discard" type="button" onClick={discard}>
                Discard
              </button>
            ) : (
              <button key="remove" type="button" onClick={() => setRemoving(true)}>
                Remove…
              </button>
            )}
            <button
              type="button"
              class="primary"
              aria-keyshortcuts="Control+S"
              aria-busy={saving.isBusy}
              disabled={!canSave}
              onClick={() => saving.run(save)}
            >
              Save
            </button>
          </>
        )}
      </PageHead>
      {readOnly && <Notice tone="info">Read-only: {readOnly}.</Notice>}
      {isOvertaken ? (
        <Notice tone="bad">
          {file} has changed on the server meanwhile, so this edit cannot be saved. Copy what you need, and press
          Discard to load the file as it is now.
        </Notice>
      ) : (
        <ProblemNotice problem={problem} />
      )}
      <div class={isAdmin ? "columns" : undefined}>
        <div class="card">
          <div class="tabs">
            {TABS.map((label) => (
              <button key={label} type="button" aria-pressed={tab === label} onClick={() => show(label)}>
                {label}
              </button>
            ))}
          </div>
          {tab === "Form" ? (
            <ProfileForm
              key={`${current.version} ${discards}`}
              file={file}
              text={current.text}
              onChange={edit}
              values={values ?? []}
              diagnostics={diagnostics}
              disabled={Boolean(readOnly)}
            />
          ) : (
            <Editor
              text={current.text}
              onChange={edit}
              readOnly={Boolean(readOnly) || saving.isBusy}
              jump={jump}
              diagnostics={diagnostics.filter((found) => found.file === file)}
            />
          )}
          {tab === "TOML" && current.text.includes('"<hidden ') && (
            <p class="muted small-print">
              Each “&lt;hidden&gt;” stands for a secret, which stays on the server and is kept when you save.
            </p>
          )}
        </div>
        {isAdmin && (
          <div class="stack">
            <Card title="Checks">
              <div aria-live="polite" aria-busy={!checked.isCurrent}>
                <Findings diagnostics={diagnostics} jump={{ file, to: (line) => show("TOML", line) }} />
                {diagnostics.length === 0 &&
                  (checked.data && !checked.problem ? (
                    <p class="fine">✓ No errors and no warnings.</p>
                  ) : (
                    <p class="muted">Not checked yet.</p>
                  ))}
              </div>
            </Card>
            {draft && !isOvertaken && <ImpactCard name={name} draft={ok ? draft : undefined} />}
            <PreviewCard name={name} machine={machine} onChoose={setMachine} preview={ok ? preview : null} />
          </div>
        )}
      </div>
      {isRemoving && saved && <RemoveDialog saved={saved} onClose={() => setRemoving(false)} />}
    </div>
  );
}
