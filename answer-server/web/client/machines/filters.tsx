import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Machine } from "../../api/shapes/machines.js";
import type { Status } from "../../api/shapes/site.js";
import { withQuery } from "../api.js";
import { replaceRoute } from "../route.js";
import { Checkbox, SelectField } from "../ui/fields.js";
import { capital } from "../words.js";
import { STATES } from "./state.js";

export type Filter = Partial<Record<"search" | "state" | "profile" | "armed", string>>;

export function totalOf({ machines }: Status): number {
  return Object.values(machines).reduce((sum, count) => sum + count, 0);
}

/** The filter lives in the page's address, so it can be sent to a colleague. */
export function Filters({ filter, status }: { filter: Filter; status: Status | undefined }): VNode {
  const search = useRef<HTMLInputElement>(null);
  const change = (changes: Filter): void => replaceRoute(withQuery("#/machines", { ...filter, ...changes }));

  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key !== "/" || (event.target as Element).closest("input:not([type=checkbox]), select, dialog")) return;
      event.preventDefault();
      search.current?.focus();
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  const tile = (state: Machine["state"] | undefined, count: number | undefined): VNode => (
    <button
      key={state}
      type="button"
      class={`tile ${state && count ? STATES[state].tone : "neutral"}`}
      title={state && STATES[state].meaning}
      aria-pressed={filter.state === state}
      onClick={() => change({ state: filter.state === state ? undefined : state })}
    >
      <strong class={count ? undefined : "muted"}>{count?.toLocaleString("en") ?? "–"}</strong>{" "}
      {capital(state ?? "all")}
    </button>
  );

  return (
    <>
      <div class="tiles">
        {tile(undefined, status && totalOf(status))}
        {(Object.keys(STATES) as Machine["state"][]).map((state) => tile(state, status?.machines[state]))}
      </div>
      <search class="toolbar">
        <input
          ref={search}
          type="search"
          aria-label="Search"
          aria-keyshortcuts="/"
          placeholder="Search name, address, MAC, serial or model"
          maxLength={256}
          value={filter.search ?? ""}
          onInput={({ currentTarget }) => change({ search: currentTarget.value })}
        />
        <SelectField
          label="Profile"
          choices={[["", "All"], ...(status?.profiles ?? [])]}
          value={filter.profile ?? ""}
          onChange={(profile) => change({ profile })}
        />
        <Checkbox
          label="Armed only"
          checked={filter.armed === "true"}
          onChange={(isOn) => change({ armed: isOn ? "true" : "" })}
        />
      </search>
    </>
  );
}
