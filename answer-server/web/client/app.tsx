import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Session, Status } from "../api/shapes/site.js";
import { Account } from "./account.js";
import { call, session, sessionEnded } from "./api.js";
import { AuditPage } from "./audit.js";
import { useCell } from "./cell.js";
import { useLoad } from "./hooks.js";
import { followChanges, isConnected } from "./live.js";
import { MachinePage } from "./machines/machine-page.js";
import { MachinesPage } from "./machines/machines-page.js";
import { ProfilePage } from "./profiles/profile-page.js";
import { ProfilesPage } from "./profiles/profiles-page.js";
import { type Route, route } from "./route.js";
import { SetupPage } from "./setup/setup-page.js";
import { SignIn } from "./sign-in.js";
import { PageHead } from "./ui/basics.js";
import { Notice, Toast } from "./ui/notices.js";
import { plural } from "./words.js";

const SECTIONS = { machines: "Machines", profiles: "Profiles", setup: "Set-up", audit: "Audit" };

function Page({ section, item, query, status }: Route & { status: Status | undefined }): VNode {
  const profiles = status?.profiles ?? [];
  if (section === "machines")
    return item ? (
      <MachinePage key={item} id={item} profiles={profiles} />
    ) : (
      <MachinesPage query={query} status={status} />
    );
  if (section === "profiles")
    return item ? <ProfilePage key={item} name={item} machine={query.machine} /> : <ProfilesPage />;
  if (section === "setup") return <SetupPage profiles={profiles} />;
  if (section === "audit") return <AuditPage />;
  return <PageHead title="There is no such page" back={["Machines", "#/machines"]} />;
}

function Console(): VNode {
  const current = useCell(route);
  const connected = useCell(isConnected);
  const { data: status } = useLoad<Status>("/status");
  const main = useRef<HTMLElement>(null);
  useEffect(followChanges, []);
  // As after a real page load, the keyboard and screen readers start at the new page's top.
  useLayoutEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [current.section, current.item]);

  return (
    <>
      <header class="top">
        <a class="brand" href="#/machines">
          <img src="console/icon.svg" alt="" /> Answerback
        </a>
        <nav aria-label="Sections">
          {Object.entries(SECTIONS).map(([section, label]) => (
            <a key={section} href={`#/${section}`} aria-current={section === current.section ? "page" : undefined}>
              {label}
            </a>
          ))}
        </nav>
        <span class={`live ${connected ? "good" : "bad"}`}>{connected ? "Live" : "Offline"}</span>
        <Account />
      </header>
      <main ref={main} tabIndex={-1} class="stack">
        {!connected && (
          <Notice tone="bad">The server does not reply, so this page may be out of date. Trying again…</Notice>
        )}
        {status && status.errors.length > 0 && current.section !== "profiles" && (
          <Notice tone="warn">
            The site's files have {plural(status.errors.length, "error")}. Machines are answered from the last good
            files, or refused. <a href="#/profiles">See the errors</a>
          </Notice>
        )}
        <Page {...current} status={status} />
      </main>
      <Toast />
    </>
  );
}

async function findSession(): Promise<void> {
  session.value = await call<Session>("GET", "/session").catch(() => null);
}

export function App(): VNode {
  const user = useCell(session);
  const hasEnded = useCell(sessionEnded);
  useEffect(() => void findSession(), []);
  return (
    <>
      {user && <Console />}
      {(user === null || hasEnded) && <SignIn />}
    </>
  );
}
