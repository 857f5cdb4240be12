import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ProfileList } from "../../api/shapes/profiles.js";
import { call, url, useIsAdmin } from "../api.js";
import { useCell } from "../cell.js";
import { useLoad } from "../hooks.js";
import { Badge, Card, PageHead, Table } from "../ui/basics.js";
import { Dialog } from "../ui/dialog.js";
import { SelectField, TextField } from "../ui/fields.js";
import { Awaited, Findings, Notice } from "../ui/notices.js";
import { plural } from "../words.js";
import { drafts, setDraft } from "./drafts.js";

/** It names no disk: that choice is the admin's. */
const FIRST_PROFILE = `[global]
keyboard = "en-us"
country = "us"
timezone = "UTC"
mailto = "root@example.com"
fqdn = "pve{{ number }}.example.com"

[network]
source = "from-dhcp"

[disk-setup]
filesystem = "ext4"
`;

function NewProfileDialog({ bases, onClose }: { bases: readonly string[]; onClose(): void }): VNode {
  const [typed, setTyped] = useState("");
  const [base, setBase] = useState("");
  async function run(): Promise<void> {
    const name = typed.trim();
    const draft = { text: base ? `extends = ["${base}"]\n` : FIRST_PROFILE, version: null };
    // Refuses a name that is taken or unfit.
    await call("POST", url`/profiles/${name}/check`, draft);
    setDraft(name, draft);
    location.hash = url`#/profiles/${name}`;
  }
  return (
    <Dialog title="New profile" onClose={onClose} submit={{ label: "Continue", run, disabled: !typed.trim() }}>
      <TextField
        label="Name"
        help="The profile named “default” claims every machine that nothing else does."
        value={typed}
        onChange={setTyped}
      />
      <SelectField label="Extends" choices={[["", "Nothing"], ...bases]} value={base} onChange={setBase} />
    </Dialog>
  );
}

function Claims({ name, file, match }: ProfileList["profiles"][number]): VNode {
  if (/^answers\//i.test(file)) return <>the machine with the MAC {name}</>;
  if (file.toLowerCase() === "default.toml") return <>every machine that nothing else claims</>;
  if (match.length === 0) return <span class="muted">only when assigned</span>;
  return <span class="mono">{match.join(", ")}</span>;
}

export function ProfilesPage(): VNode {
  const loaded = useLoad<ProfileList>("/profiles");
  const unsaved = useCell(drafts);
  const isAdmin = useIsAdmin();
  const [isAdding, setAdding] = useState(false);
  const { profiles = [], diagnostics = [], readOnly } = loaded.data ?? {};
  const unwritten = [...unsaved.keys()].filter((name) => !profiles.some((profile) => profile.name === name));
  const link = (name: string): VNode => (
    <>
      <a class="strong" href={url`#/profiles/${name}`}>
        {name}
      </a>{" "}
      {unsaved.has(name) && <Badge tone="warn">Unsaved</Badge>}
    </>
  );
  return (
    <>
      <PageHead title="Profiles" note="The site's answer files. A profile says how its machines are installed.">
        {isAdmin && readOnly === null && (
          <button type="button" class="primary" onClick={() => setAdding(true)}>
            New profile…
          </button>
        )}
      </PageHead>
      {readOnly && <Notice tone="info">This site is read-only: {readOnly}.</Notice>}
      {!loaded.data ? (
        <Awaited loaded={loaded} />
      ) : (
        <div class="card flush">
          {profiles.length + unwritten.length === 0 ? (
            <p class="empty">There is no profile yet.</p>
          ) : (
            <Table
              head={["Name", "Claims", "Extends", "Machines", "Checks"]}
              rows={[
                ...unwritten.map((name) => [name, link(name)] as const),
                ...profiles.map((profile) => {
                  const { name, machines, errors, warnings } = profile;
                  const verdict = errors ? plural(errors, "error") : warnings ? plural(warnings, "warning") : "Valid";
                  return [
                    name,
                    link(name),
                    <Claims key="claims" {...profile} />,
                    profile.extends.join(", "),
                    machines > 0 && <a href={url`#/machines?profile=${name}`}>{plural(machines, "machine")}</a>,
                    <Badge key="checks" tone={errors ? "bad" : warnings ? "warn" : "good"}>
                      {verdict}
                    </Badge>,
                  ] as const;
                }),
              ]}
            />
          )}
        </div>
      )}
      {diagnostics.length > 0 && (
        <Card title="Findings in the site's files">
          <Findings diagnostics={diagnostics} />
        </Card>
      )}
      {isAdding && (
        <NewProfileDialog
          bases={profiles.map(({ name }) => name).filter((name) => !name.includes(":"))}
          onClose={() => setAdding(false)}
        />
      )}
    </>
  );
}
