import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { NewToken, Setup, TokenList } from "../../api/shapes/site.js";
import { call, url, useIsAdmin } from "../api.js";
import { useLoad } from "../hooks.js";
import { now } from "../live.js";
import { Badge, Card, Moment, Table } from "../ui/basics.js";
import { Copyable } from "../ui/copy.js";
import { Dialog } from "../ui/dialog.js";
import { type Choice, SelectField, TextField } from "../ui/fields.js";
import { Awaited, Notice, toast } from "../ui/notices.js";
import { PrepareLine } from "./prepare-line.js";

const ROLES: Choice[] = [
  ["installer", "installer: fetches answers"],
  ["read-only", "read-only: reads the API and metrics"],
  ["admin", "admin: all of the API"],
];
const LIFETIMES: Choice[] = [
  ["", "Never"],
  ["1", "In a day"],
  ["30", "In 30 days"],
  ["365", "In a year"],
];

interface Props {
  setup: Setup;
  profiles: readonly string[];
}

export function NewTokenDialog({ setup, profiles, onClose }: Props & { onClose(): void }): VNode {
  const [name, setName] = useState("");
  const [role, setRole] = useState("installer");
  const [profile, setProfile] = useState("");
  const [days, setDays] = useState("");
  const [token, setToken] = useState<string>();
  const isInstaller = role === "installer";

  async function run(): Promise<void> {
    const limits = { profiles: isInstaller && profile ? [profile] : [], days: Number(days) || undefined };
    setToken((await call<NewToken>("POST", "/tokens", { name: name.trim(), role, ...limits })).token);
  }

  if (token) {
    return (
      <Dialog key="shown" title="Your new token" wide onClose={onClose}>
        <Notice tone="warn">Copy it now. Only its hash is stored, so it cannot be shown again.</Notice>
        <Copyable label="the token" text={token} />
        {isInstaller && <p>Prepare an ISO with it:</p>}
        {isInstaller && <PrepareLine setup={setup} token={token} />}
      </Dialog>
    );
  }
  return (
    <Dialog title="New token" onClose={onClose} submit={{ label: "Create", run }}>
      <TextField label="Name" placeholder="rack7" required value={name} onChange={setName} />
      <SelectField label="Role" choices={ROLES} value={role} onChange={setRole} />
      {isInstaller && (
        <SelectField
          label="For machines of"
          choices={[["", "Any profile"], ...profiles]}
          value={profile}
          onChange={setProfile}
        />
      )}
      <SelectField label="Expires" choices={LIFETIMES} value={days} onChange={setDays} />
    </Dialog>
  );
}

function RevokeDialog({ name, onClose }: { name: string; onClose(): void }): VNode {
  async function run(): Promise<void> {
    await call("DELETE", url`/tokens/${name}`);
    toast(`The token ${name} is revoked.`);
    onClose();
  }
  return (
    <Dialog title={`Revoke ${name}?`} onClose={onClose} submit={{ label: "Revoke", run, danger: true }}>
      <p>Every ISO and script that carries this token is refused from now on.</p>
    </Dialog>
  );
}

function Expiry({ at }: { at: string | null }): VNode {
  if (at === null) return <>never</>;
  return Date.parse(at) < now.value ? <Badge tone="bad">Expired</Badge> : <Moment at={at} />;
}

export function Tokens(props: Props): VNode {
  const loaded = useLoad<TokenList>("/tokens");
  const isAdmin = useIsAdmin();
  const [isAdding, setAdding] = useState(false);
  const [revoking, setRevoking] = useState<string>();
  const tokens = loaded.data?.tokens;
  const add = (
    <button type="button" class="small" onClick={() => setAdding(true)}>
      New token…
    </button>
  );
  return (
    <Card title="Tokens" aside={isAdmin && add}>
      {!props.setup.requireToken && (
        <Notice tone="warn">
          Installers need no token, so whoever reaches this server can fetch an answer. Set{" "}
          <code>require-token = true</code> under <code>[access]</code>.
        </Notice>
      )}
      {!tokens && <Awaited loaded={loaded} />}
      {tokens?.length === 0 && <p class="muted">There is no token yet.</p>}
      {tokens && tokens.length > 0 && (
        <Table
          head={["Name", "Role", "Profiles", "Expires", ""]}
          rows={tokens.map(({ name, role, profiles, expiresAt }) => [
            name,
            <strong key="name">{name}</strong>,
            role,
            role === "installer" && (profiles?.join(", ") ?? "any"),
            <Expiry key="expiry" at={expiresAt} />,
            isAdmin && (
              <button type="button" class="small" aria-label={`Revoke ${name}`} onClick={() => setRevoking(name)}>
                Revoke…
              </button>
            ),
          ])}
        />
      )}
      {isAdding && <NewTokenDialog {...props} onClose={() => setAdding(false)} />}
      {revoking && <RevokeDialog name={revoking} onClose={() => setRevoking(undefined)} />}
    </Card>
  );
}
