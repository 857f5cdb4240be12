// What an empty site shows in place of the list. It gives way as soon as a machine asks.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { IsoList } from "../../api/shapes/features.js";
import type { Setup, TokenList } from "../../api/shapes/site.js";
import { useIsAdmin } from "../api.js";
import { useLoad } from "../hooks.js";
import { PageHead, type Parent } from "../ui/basics.js";
import { Awaited } from "../ui/notices.js";
import { plural } from "../words.js";
import { IsoTable } from "./isos.js";
import { LoopbackWarning, PrepareLine } from "./prepare-line.js";
import { NewTokenDialog } from "./tokens.js";

function Step({ title, state, children }: Parent & { title: string; state: "done" | "next" | "later" }): VNode {
  return (
    <li class={`card ${state}`} aria-current={state === "next" ? "step" : undefined}>
      <h2>
        {title}
        {state === "done" && <span class="unseen"> (done)</span>}
      </h2>
      {children}
    </li>
  );
}

export function FirstSteps({ profiles }: { profiles: readonly string[] }): VNode {
  const loaded = useLoad<Setup>("/setup");
  const tokens = useLoad<TokenList>("/tokens").data?.tokens;
  const isos = useLoad<IsoList>("/isos").data?.isos;
  const isAdmin = useIsAdmin();
  const [isAdding, setAdding] = useState(false);
  const setup = loaded.data;
  if (!setup || !tokens || !isos) return <Awaited loaded={loaded} />;

  const hasProfile = profiles.length > 0;
  // An ISO from this server brings its own token.
  const mayAsk = !setup.requireToken || isos.length > 0 || tokens.some(({ role }) => role === "installer");
  return (
    <>
      <PageHead title="Install your first machine" note="No machine has asked this server yet." />
      <ol class="steps stack">
        <Step title="Say how machines are installed" state={hasProfile ? "done" : "next"}>
          <p>
            {hasProfile
              ? `The site has ${plural(profiles.length, "profile")}. `
              : "A profile holds the root password, the network and the disks to erase. "}
            <a href="#/profiles">{hasProfile ? "Check which disks they erase" : "Write the first profile"}</a>
          </p>
        </Step>
        <Step title="Let installers in" state={mayAsk ? "done" : hasProfile ? "next" : "later"}>
          <p>
            {setup.requireToken
              ? "Installers need a token. Keep it when you make it: it cannot be shown again.  "
              : "This site asks for no token. "}
            {isAdmin && (
              <button type="button" class="link" onClick={() => setAdding(true)}>
                Make a token
              </button>
            )}
          </p>
        </Step>
        <Step title="Get an ISO that asks this server" state={hasProfile && mayAsk ? "next" : "later"}>
          <LoopbackWarning url={setup.url} />
          <IsoTable />
          <p>Or prepare one on your workstation:</p>
          <PrepareLine setup={setup} />
        </Step>
        <Step title="Boot a machine from it" state="later">
          <p>
            It appears here by itself. Unless a profile claims it, it is listed as pending, and nothing is erased until
            you assign it.
          </p>
        </Step>
      </ol>
      {isAdding && <NewTokenDialog setup={setup} profiles={profiles} onClose={() => setAdding(false)} />}
    </>
  );
}
