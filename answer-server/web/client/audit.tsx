import type { VNode } from "preact";
import type { AuditPage as Entries } from "../api/shapes/site.js";
import { url, withQuery } from "./api.js";
import { useLoad, usePaging } from "./hooks.js";
import { Moment, PageHead, Pager, Table } from "./ui/basics.js";
import { Awaited } from "./ui/notices.js";
import { capital } from "./words.js";

const WAYS = { console: "", token: "token, ", command: "command line" };

export function AuditPage(): VNode {
  const paging = usePaging();
  const loaded = useLoad<Entries>(withQuery("/audit", { after: paging.after }));
  const { data } = loaded;
  return (
    <>
      <PageHead title="Audit trail" note="Who changed what, in the console and through the API." />
      {data ? (
        <div class="card flush">
          <Table
            head={["When", "Who", "What", "Subject", "Detail"]}
            rows={data.entries.map(({ id, at, actor, via, source, action, subject, detail }) => [
              String(id),
              <Moment key="at" at={at} />,
              <>
                {actor} <span class="muted">{WAYS[via] + (source ?? "")}</span>
              </>,
              capital(action.replaceAll("-", " ").replace(/^iso\b/, "ISO")),
              /^(machine-(?!forgotten)|assignment-)/.test(action) ? (
                <a href={url`#/machines/${subject}`}>{subject}</a>
              ) : (
                subject
              ),
              detail,
            ])}
          />
          <Pager paging={paging} next={data.next} />
        </div>
      ) : (
        <Awaited loaded={loaded} />
      )}
    </>
  );
}
