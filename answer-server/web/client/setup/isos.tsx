import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatSize } from "../../../../schemas/size.js";
import type { IsoLink, IsoList } from "../../api/shapes/features.js";
import type { Machine, Preview } from "../../api/shapes/machines.js";
import { call, useIsAdmin } from "../api.js";
import { useLoad } from "../hooks.js";
import { Card, Moment, Table } from "../ui/basics.js";
import { Copyable } from "../ui/copy.js";
import { Dialog } from "../ui/dialog.js";
import { SelectField } from "../ui/fields.js";
import { Awaited, Findings, Notice } from "../ui/notices.js";
import { nameOf } from "../words.js";
import { LoopbackWarning } from "./prepare-line.js";

const FETCHERS = [
  ["", "As the settings say"],
  ["agent", "Answerback's agent: checks the disks first"],
  ["stock", "The installer's own"],
] as const;

interface LinkProps {
  isos: IsoList["isos"];
  iso?: string;
  machine?: Machine;
  onClose(): void;
}

function LinkDialog({ isos, machine, onClose, ...given }: LinkProps): VNode {
  const [iso, setIso] = useState(given.iso ?? "");
  const [fetcher, setFetcher] = useState("");
  const [link, setLink] = useState<IsoLink>();
  const title = `ISO for ${machine ? nameOf(machine) : "any machine"}`;

  async function run(): Promise<void> {
    const body = { iso: iso || undefined, machine: machine?.id, agent: fetcher ? fetcher === "agent" : undefined };
    setLink(await call<IsoLink>("POST", "/isos/links", body));
  }

  if (!link) {
    const choices = [
      ...(machine ? [["", "As its profile or the settings say"] as const] : []),
      ...isos.map(({ name }) => name),
    ];
    return (
      <Dialog title={title} onClose={onClose} submit={{ label: "Make link", run }}>
        <SelectField label="Stock ISO" choices={choices} value={iso} onChange={setIso} />
        <SelectField label="Fetcher" choices={FETCHERS} value={fetcher} onChange={setFetcher} />
      </Dialog>
    );
  }
  return (
    <Dialog key="made" title={title} wide onClose={onClose}>
      <Notice tone="warn">
        {link.machine
          ? "This ISO holds the machine's answer, and erases disks on whichever machine boots it."
          : "This ISO holds a token, and installs every machine that boots it and that the site claims."}{" "}
        Keep the link to yourself.
      </Notice>
      <LoopbackWarning url={link.url} />
      <Copyable label="the link" text={link.url} />
      <p>
        Give it to a BMC as virtual media, or <a href={link.url}>download it</a> ({formatSize(link.size)}). It lasts
        until <Moment at={link.expiresAt} />.
      </p>
      <Findings diagnostics={link.diagnostics} />
    </Dialog>
  );
}

const NO_ISO = (
  <p class="muted">
    Put a stock Proxmox ISO into the site's <code>isos/</code> folder, and it can be downloaded here, ready to boot.
  </p>
);

export function IsoTable(): VNode {
  const loaded = useLoad<IsoList>("/isos");
  const isAdmin = useIsAdmin();
  const [chosen, setChosen] = useState<string>();
  if (!loaded.data) return <Awaited loaded={loaded} />;
  const { isos, diagnostics } = loaded.data;
  return (
    <>
      {isos.length === 0 ? (
        NO_ISO
      ) : (
        <Table
          head={["File", "Product", "Size", ""]}
          rows={isos.map(({ name, productName, version, size }) => [
            name,
            <strong key="name">{name}</strong>,
            `${productName} ${version}`,
            formatSize(size),
            isAdmin && (
              <button type="button" class="small" aria-label={`Download ${name}`} onClick={() => setChosen(name)}>
                Download…
              </button>
            ),
          ])}
        />
      )}
      <Findings diagnostics={diagnostics} />
      {chosen && <LinkDialog isos={isos} iso={chosen} onClose={() => setChosen(undefined)} />}
    </>
  );
}

export function MachineIso({ machine, next }: { machine: Machine; next: Preview }): VNode {
  const loaded = useLoad<IsoList>("/isos", { live: false });
  const [isOpen, setOpen] = useState(false);
  const isos = loaded.data?.isos;
  return (
    <Card title="Its own ISO">
      {!isos && <Awaited loaded={loaded} />}
      {isos?.length === 0 && NO_ISO}
      {isos && isos.length > 0 && (
        <>
          <p class="muted">
            An installer with this machine's answer inside, for a BMC or a USB stick.
            {next.needsArming && " Re-arm the machine first."}
          </p>
          <button type="button" disabled={next.needsArming} onClick={() => setOpen(true)}>
            Make a link…
          </button>
          {isOpen && <LinkDialog isos={isos} machine={machine} onClose={() => setOpen(false)} />}
        </>
      )}
    </Card>
  );
}
