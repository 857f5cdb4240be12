import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Discovery as Settings } from "../../api/shapes/features.js";
import { useIsAdmin, withQuery } from "../api.js";
import { useLoad } from "../hooks.js";
import { Card } from "../ui/basics.js";
import { Copyable } from "../ui/copy.js";
import { SelectField, TextField } from "../ui/fields.js";
import { Awaited, Findings, Notice } from "../ui/notices.js";

export function Discovery({ targets }: { targets: readonly string[] }): VNode {
  const isAdmin = useIsAdmin();
  const [target, setTarget] = useState("");
  const [domain, setDomain] = useState("");
  const path = withQuery("/discovery", { for: target, domain: domain.trim() });
  const loaded = useLoad<Settings>(target ? path : undefined, { delayMs: 200, live: false });
  const settings = loaded.problem ? undefined : loaded.data;
  return (
    <Card title="Discovery">
      <p class="muted">
        An ISO prepared without a URL finds this server through your DHCP or DNS server.
        {!isAdmin && " The settings for that can hold a token, so only admins see them."}
      </p>
      {isAdmin && (
        <div class="fields">
          <SelectField
            label="Settings for"
            choices={[["", "Choose your server"], ...targets]}
            value={target}
            onChange={setTarget}
          />
          <TextField label="Search domain, for DNS" placeholder="example.com" value={domain} onChange={setDomain} />
        </div>
      )}
      {target &&
        !settings &&
        (loaded.problem?.code === "no-domain" ? (
          <Notice tone="info">Enter the search domain that your DHCP server gives to machines.</Notice>
        ) : (
          <Awaited loaded={loaded} />
        ))}
      {target && settings && (
        <div class="stack" aria-busy={!loaded.isCurrent}>
          <Copyable label="the settings" text={settings.text} />
          <Findings diagnostics={settings.diagnostics} />
        </div>
      )}
    </Card>
  );
}
