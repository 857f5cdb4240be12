import type { VNode } from "preact";
import type { MachineDetail } from "../../api/shapes/machines.js";
import { url, useIsAdmin } from "../api.js";
import { useLoad } from "../hooks.js";
import { MachineIso } from "../setup/isos.js";
import { Badge, Card, Elapsed, Facts, Moment, PageHead } from "../ui/basics.js";
import { Copyable } from "../ui/copy.js";
import { Awaited, Findings, Notice, Prose } from "../ui/notices.js";
import { capital, nameOf } from "../words.js";
import { AnswerValues, Changes, Refusal, Rules } from "./answer.js";
import { DiskPicture } from "./disks.js";
import { MachineActions } from "./machine-actions.js";
import { STATES, StateBadge } from "./state.js";
import { Timeline } from "./timeline.js";

const BACK: [string, string] = ["Machines", "#/machines"];

function Alerts({ machine: { state, armed, reason }, next }: MachineDetail): VNode {
  // A pending machine's last refusal is history once it would be answered.
  const trouble = state === "pending" && next.ok ? null : reason;
  return (
    <>
      {armed && (
        <Notice tone="armed">Armed: the next time it boots the installer, it is erased and installed anew.</Notice>
      )}
      {state === "installed" && !armed && !next.needsArming && (
        <Notice tone="warn">
          Its profile sets <code>reinstall = "always"</code>: it is erased whenever it boots the installer.
        </Notice>
      )}
      {state === "pending" && next.ok && (
        <Notice tone="info">Its answer is ready. It is installed when it next asks.</Notice>
      )}
      {trouble && (
        <Notice tone={state === "failed" ? "bad" : "warn"}>
          <Prose text={capital(trouble)} />
        </Notice>
      )}
    </>
  );
}

function Disks({ machine: { state, armed }, next, served }: MachineDetail): VNode {
  const isPast = served !== null && !armed && ["answered", "installing", "installed"].includes(state);
  return (
    <Card title="Disks" aside={<span class="muted">{isPast ? "by the answer that it got" : "if it asks now"}</span>}>
      <DiskPicture erasure={isPast ? served.erasure : next.erasure} isPast={isPast} />
    </Card>
  );
}

function Answer({ machine, next, served }: MachineDetail): VNode | null {
  // The top of the page says so already.
  if (!next.ok && !served && next.reason === machine.reason && next.diagnostics.length === 0) return null;
  const hasChanged = served !== null && served.changes.length > 0;
  const aside =
    served && !hasChanged ? (
      <>
        as served on <Moment at={served.at} />
      </>
    ) : (
      "if it asks now"
    );
  return (
    <Card title="Answer" aside={<span class="muted">{aside}</span>}>
      {next.ok ? <Findings diagnostics={next.diagnostics} /> : <Refusal preview={next} />}
      {hasChanged && (
        <Notice tone="info">
          It got another answer on <Moment at={served.at} />, from {served.rule}. These values have changed since:
          <Changes changes={served.changes} />
        </Notice>
      )}
      {next.ok && <AnswerValues values={next.values} />}
    </Card>
  );
}

function Identity({ machine, system }: MachineDetail): VNode {
  const mono = (text: string | null): VNode | null => (text ? <span class="mono">{text}</span> : null);
  return (
    <Card title="Machine">
      <Facts
        rows={[
          ["Address", mono(machine.address)],
          [
            "Profile",
            machine.profile && <a href={url`#/profiles/${machine.profile}?machine=${machine.id}`}>{machine.profile}</a>,
          ],
          ["Model", machine.model],
          ["Serial", mono(machine.serial)],
          ["UUID", mono(machine.uuid)],
          ["Installer", `${machine.product.toUpperCase()} ${machine.release}`],
          ...system.map(({ name, value }) => [capital(name), value] as const),
          ["Asked from", mono(machine.source)],
          ["Last asked", <Moment key="at" at={machine.lastSeen} />],
          ["Id", mono(machine.id)],
        ]}
      />
    </Card>
  );
}

function Network({ nics, hostKeys }: MachineDetail): VNode {
  return (
    <>
      <Card title="NICs">
        <ul class="plain-list">
          {nics.map(({ name, mac, address, management }, index) => (
            <li key={index}>
              <strong class="mono">{name}</strong> {management && <Badge tone="info">Management</Badge>}
              <div class="mono muted">{[mac, address].filter(Boolean).join(" · ")}</div>
            </li>
          ))}
        </ul>
      </Card>
      <Card title="SSH host keys">
        {hostKeys.length === 0 && <p class="muted">They come with the report of a finished installation.</p>}
        {hostKeys.map(({ key, fingerprint }) => (
          <details key={key}>
            <summary>
              {key.split(" ")[0]} <div class="mono muted">{fingerprint}</div>
            </summary>
            <Copyable label="the host key" text={key} />
          </details>
        ))}
      </Card>
    </>
  );
}

export function MachinePage({ id, profiles }: { id: string; profiles: readonly string[] }): VNode {
  const loaded = useLoad<MachineDetail>(url`/machines/${id}`);
  const isAdmin = useIsAdmin();
  const detail = loaded.problem?.code === "unknown-machine" ? undefined : loaded.data;
  if (!detail) {
    return (
      <>
        <PageHead title="Machine" back={BACK} />
        <Awaited loaded={loaded} />
      </>
    );
  }
  const { machine, next, timeline } = detail;
  const note = (
    <>
      <StateBadge machine={machine} /> for <Elapsed since={machine.changedAt} />. {STATES[machine.state].meaning}{" "}
      {next.needsArming && "It is refused until it is re-armed."}
    </>
  );
  return (
    <>
      <PageHead title={nameOf(machine)} back={BACK} note={note}>
        {isAdmin && <MachineActions machine={machine} profiles={profiles} />}
      </PageHead>
      <Alerts {...detail} />
      <div class="columns">
        <div class="stack">
          <Disks {...detail} />
          <Card
            title={next.ok ? "Why this answer" : "Why no answer"}
            aside={<span class="muted">the first rule that holds wins</span>}
          >
            <Rules rules={next.rules} />
          </Card>
          <Answer {...detail} />
        </div>
        <div class="stack">
          <Identity {...detail} />
          <Card title="Timeline">
            <Timeline entries={timeline} />
          </Card>
          <Network {...detail} />
          {isAdmin && <MachineIso machine={machine} next={next} />}
        </div>
      </div>
    </>
  );
}
