import type { VNode } from "preact";
import type { Setup } from "../../api/shapes/site.js";
import { useLoad } from "../hooks.js";
import { Card, Facts, Moment, PageHead } from "../ui/basics.js";
import { Copyable } from "../ui/copy.js";
import { Awaited } from "../ui/notices.js";
import { Discovery } from "./discovery.js";
import { IsoTable } from "./isos.js";
import { Notifications } from "./notifications.js";
import { LoopbackWarning, PrepareLine } from "./prepare-line.js";
import { Tokens } from "./tokens.js";

/** The share of free addresses below which a pool is marked. */
const LOW_SHARE = 0.1;

function Server({ setup }: { setup: Setup }): VNode {
  const { url, fingerprint, certificateExpiresAt, database, version } = setup;
  return (
    <Card title="Server" aside={<a href="api/v1/openapi.json">API description</a>}>
      <LoopbackWarning url={setup.url} />
      <Facts
        rows={[
          ["URL", <Copyable key="url" label="the URL" text={url} />],
          ["Fingerprint", fingerprint && <Copyable label="the fingerprint" text={fingerprint} />],
          [
            "Certificate",
            certificateExpiresAt ? (
              <>
                valid until <Moment at={certificateExpiresAt} />
              </>
            ) : (
              "none: this server speaks plain HTTP"
            ),
          ],
          ["Version", `${version}, on ${database === "sqlite" ? "SQLite" : "PostgreSQL"}`],
        ]}
      />
    </Card>
  );
}

function Pools({ pools }: Setup): VNode {
  return (
    <Card title="Address pools">
      {pools.length === 0 && (
        <p class="muted">
          There is no pool. To give each machine a lasting address, add <code>[pools.NAME]</code> to{" "}
          <code>answerback.toml</code>.
        </p>
      )}
      {pools.map(({ name, range, size, leased, reserved, free }) => (
        <div key={name} class={`pool ${free === 0 ? "bad" : free < size * LOW_SHARE ? "warn" : "info"}`}>
          <strong>{name}</strong> <span class="mono muted">{range}</span>
          <div class="gauge" aria-hidden="true">
            <span style={{ width: `${(100 * (size - free)) / size}%` }} />
          </div>
          <strong>{free.toLocaleString("en")} free</strong> of {size.toLocaleString("en")}{" "}
          <span class="muted">
            · {leased.toLocaleString("en")} leased · {reserved.toLocaleString("en")} reserved
          </span>
        </div>
      ))}
    </Card>
  );
}

export function SetupPage({ profiles }: { profiles: readonly string[] }): VNode {
  const loaded = useLoad<Setup>("/setup");
  const setup = loaded.data;
  return (
    <>
      <PageHead title="Set-up" note="How machines find this server, and how you hear from it." />
      {!setup ? (
        <Awaited loaded={loaded} />
      ) : (
        <>
          <div class="columns even">
            <div class="stack">
              <Server setup={setup} />
              <Tokens setup={setup} profiles={profiles} />
              <Pools {...setup} />
            </div>
            <div class="stack">
              <Card title="ISOs">
                <IsoTable />
                <h3>Or prepare one on your workstation</h3>
                <PrepareLine setup={setup} />
              </Card>
              <Discovery targets={setup.discoveryTargets} />
            </div>
          </div>
          <Notifications />
        </>
      )}
    </>
  );
}
