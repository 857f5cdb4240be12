import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ProfileFile } from "../../api/shapes/profiles.js";
import { url } from "../api.js";
import { useCell } from "../cell.js";
import { useLoad } from "../hooks.js";
import { PageHead } from "../ui/basics.js";
import { Awaited } from "../ui/notices.js";
import { drafts } from "./drafts.js";
import { BACK, Workbench } from "./workbench.js";

export function ProfilePage({ name, machine = "" }: { name: string; machine: string | undefined }): VNode {
  const draft = useCell(drafts).get(name);
  const loaded = useLoad<ProfileFile>(url`/profiles/${name}`);
  // The reply to a save stands for the file until it has been loaded again.
  const [last, setLast] = useState<{ file: ProfileFile; replaced: ProfileFile | undefined }>();
  const onDisk = loaded.problem?.code === "unknown-profile" ? undefined : loaded.data;
  const saved = last && last.replaced === loaded.data ? last.file : onDisk;
  if (!saved && !(draft && (draft.version === null || loaded.isCurrent))) {
    return (
      <>
        <PageHead title={name} back={BACK} />
        <Awaited loaded={loaded} />
      </>
    );
  }
  return (
    <Workbench
      name={name}
      saved={saved}
      draft={draft}
      machine={machine}
      onSaved={(file) => setLast({ file, replaced: loaded.data })}
    />
  );
}
