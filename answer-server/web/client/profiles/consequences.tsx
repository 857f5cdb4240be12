// What an edit would do: to one machine, and to all.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Machine, MachinePage, Preview } from "../../api/shapes/machines.js";
import type { Impact } from "../../api/shapes/profiles.js";
import { url, withQuery } from "../api.js";
import { useLoad } from "../hooks.js";
import { AnswerValues, Changes, Outcome } from "../machines/answer.js";
import { StateBadge } from "../machines/state.js";
import { Card } from "../ui/basics.js";
import { SelectField, TextField } from "../ui/fields.js";
import { Awaited, Notice, Prose } from "../ui/notices.js";
import { nameOf, plural } from "../words.js";
import type { Draft } from "./drafts.js";

const SHOWN_AT_FIRST = 5;

function Affected({ machine, refusal, changes }: Impact["machines"][number]): VNode {
  return (
    <li>
      <a href={url`#/machines/${machine.id}`}>{nameOf(machine)}</a> <StateBadge machine={machine} />
      {refusal ? (
        <div class="loss">
          <Prose text={`Would be refused: ${refusal}`} />
        </div>
      ) : changes.every(({ before }) => before === null) && machine.state === "pending" ? (
        <div class="loss">Would get an answer, and be installed when it next asks</div>
      ) : (
        <Changes changes={changes} />
      )}
    </li>
  );
}

/** `draft` is absent while the edit has errors. */
export function ImpactCard({ name, draft }: { name: string; draft: Draft | undefined }): VNode {
  const loaded = useLoad<Impact>(draft && url`/profiles/${name}/impact`, { body: draft, delayMs: 300, live: false });
  const [showsAll, setShowsAll] = useState(false);
  const impact = loaded.problem ? undefined : loaded.data;
  if (!draft || !impact) {
    return (
      <Card title="Machines affected">
        {draft ? <Awaited loaded={loaded} /> : <p class="muted">They are listed once the edit has no errors.</p>}
      </Card>
    );
  }
  const { changed, refused, examined, total, machines } = impact;
  return (
    <Card title="Machines affected">
      <div class="stack" aria-busy={!loaded.isCurrent}>
        <p>
          <strong>
            {changed === 0 ? "No known machine" : `${changed.toLocaleString("en")} of ${plural(examined, "machine")}`}
          </strong>{" "}
          would get another answer{refused > 0 && `, and ${refused.toLocaleString("en")} of them none at all`}.
          {examined < total && ` The other ${plural(total - examined, "machine")} were not compared.`}
        </p>
        <ul class="plain-list">
          {machines.slice(0, showsAll ? undefined : SHOWN_AT_FIRST).map((entry) => (
            <Affected key={entry.machine.id} {...entry} />
          ))}
        </ul>
        {!showsAll && machines.length > SHOWN_AT_FIRST && (
          <button type="button" class="small" onClick={() => setShowsAll(true)}>
            Show {machines.length < changed ? "the first" : "all"} {machines.length}
          </button>
        )}
      </div>
    </Card>
  );
}

interface PreviewProps {
  name: string;
  machine: string;
  onChoose(id: string): void;
  /** Null while the edit has errors. */
  preview: Preview | null | undefined;
}

export function PreviewCard({ name, machine, onChoose, preview }: PreviewProps): VNode {
  const [search, setSearch] = useState("");
  const found = useLoad<MachinePage>(withQuery("/machines", { search }), { delayMs: 200, live: false }).data;
  const own = useLoad<MachinePage>(withQuery("/machines", { profile: name, limit: "1" }), { live: false }).data
    ?.machines;
  const offered = new Map(
    [...(search ? [] : (own ?? [])), ...(found?.machines ?? [])].map((entry) => [entry.id, entry]),
  );
  const [first] = offered.keys();
  const label = (entry: Machine): string => [nameOf(entry), entry.profile].filter(Boolean).join(" · ");
  useEffect(() => {
    if (own && first && (!machine || (search && !offered.has(machine)))) onChoose(first);
  }, [own, first, found]);

  if (!first && !search && !machine) {
    return (
      <Card title="Preview">
        <p class="muted">Once a machine has asked, the edit can be tried on it here.</p>
      </Card>
    );
  }
  return (
    <Card title="Preview">
      <div class="fields">
        <SelectField
          label="On the machine"
          choices={[...offered].map(([id, entry]) => [id, label(entry)])}
          value={machine}
          onChange={onChoose}
        />
        {(found?.next || search) && <TextField label="Find another" value={search} onChange={setSearch} />}
      </div>
      {preview === null && machine && <p class="muted">There is no preview while the files have errors.</p>}
      {preview?.ok && preview.profile !== name && (
        <Notice tone="info">This machine's profile is {preview.profile ?? preview.rule}.</Notice>
      )}
      {preview && <Outcome preview={preview} />}
      {preview?.ok && (
        <details>
          <summary>The whole answer</summary>
          <AnswerValues values={preview.values} />
        </details>
      )}
    </Card>
  );
}
