import { useEffect, useState } from "preact/hooks";
import type { Problem } from "../api/shapes/common.js";
import { call, problemOf } from "./api.js";
import { generation, refresh, sleep } from "./live.js";

const MAX_REST_MS = 2000;

export interface Loaded<Data> {
  /** The last reply, which stays while the next is on its way. */
  data?: Data;
  problem?: Problem;
  /** Whether these are for the request as it is now. */
  isCurrent: boolean;
}

interface LoadOptions {
  /** Makes it a POST. */
  body?: object;
  /** Waits for a pause in typing. */
  delayMs?: number;
  /** Whether to load again when something changes on the server. */
  live?: boolean;
}

/** Loads nothing without a `path`. */
export function useLoad<Data>(
  path: string | undefined,
  { body, delayMs = 0, live = true }: LoadOptions = {},
): Loaded<Data> {
  const key = JSON.stringify([path, body]);
  const [state, setState] = useState<{ key?: string; data?: Data; problem?: Problem }>({});

  useEffect(() => {
    if (!path) return undefined;
    const ended = new AbortController();
    let isLoading = true;
    let isFollowing = live;
    // One request at a time, each to its end, so that a slow one is not starved by frequent changes.
    async function load(): Promise<void> {
      const [started, startedAt] = [generation.value, performance.now()];
      isLoading = true;
      const result = await call<Data>(body ? "POST" : "GET", path as string, body, ended.signal).then(
        (data) => ({ data, problem: undefined }),
        (thrown) => ({ problem: problemOf(thrown) }),
      );
      if (ended.signal.aborted) return;
      setState((before) => ({ ...before, ...result, key }));
      // What failed is tried again, such as after a new sign-in.
      isFollowing = live || result.problem !== undefined;
      // A costly request, such as a search of every machine, must leave the server time for installers.
      await sleep(Math.min(2 * (performance.now() - startedAt), MAX_REST_MS));
      isLoading = false;
      if (isFollowing && started !== generation.value && !ended.signal.aborted) await load();
    }
    const timer = setTimeout(load, delayMs);
    const unfollow = generation.follow(() => isFollowing && !isLoading && void load());
    return () => {
      ended.abort();
      clearTimeout(timer);
      unfollow();
    };
  }, [key]);

  const isCurrent = state.key === key;
  return { data: state.data, problem: isCurrent ? state.problem : undefined, isCurrent };
}

export interface Action {
  /** Afterwards the pages load again. */
  run(work: () => Promise<unknown>): Promise<void>;
  isBusy: boolean;
  problem: Problem | undefined;
  clear(): void;
}

export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; problem?: Problem }>({ isBusy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (state.isBusy) return;
    setState({ isBusy: true });
    const problem = await work().then(() => undefined, problemOf);
    setState({ isBusy: false, problem });
    refresh();
  }
  return { run, isBusy: state.isBusy, problem: state.problem, clear: () => setState(({ isBusy }) => ({ isBusy })) };
}

export interface Paging {
  after: string | undefined;
  number: number;
  forward(next: string): void;
  back(): void;
}

/** Goes back to the first page when `filter` changes. */
export function usePaging(filter = ""): Paging {
  const [state, setState] = useState({ filter, trail: [] as string[] });
  const trail = state.filter === filter ? state.trail : [];
  return {
    after: trail.at(-1),
    number: trail.length + 1,
    forward: (next) => setState({ filter, trail: [...new Set([...trail, next])] }),
    back: () => setState({ filter, trail: trail.slice(0, -1) }),
  };
}
