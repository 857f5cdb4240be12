// The work that no request waits for. With several servers, each round of each job is done by one of them.
import { messageOf } from "../../schemas/diagnostic.js";
import { repeat, type Stop } from "../repeat.js";
import type { Services } from "../services.js";
import { addEvents, pruneLogs, siteEvent } from "../storage/logs.js";
import { listOverdue, listUnseenHosts, prunePending } from "../storage/machines.js";
import { changeMeta, claimTurn, readMeta } from "../storage/meta.js";
import type { Store } from "../storage/store.js";
import type { EventType, Machine } from "../storage/tables.js";
import { markHostUp, markStalled } from "./outcomes.js";
import { poolUsage } from "./pool-usage.js";
import { forEachLimited, speaksSsh } from "./ssh-probe.js";

const ROUND_MS = 2000;
const PROBES_AT_ONCE = 32;
const DAY_MS = 86_400_000;
/** A pool is low when no more than this share of it is free. */
const LOW_SHARE = 0.1;
const CERTIFICATE_NOTICE_DAYS = 30;

/** Raises one event each time that a condition takes a new value, however many servers see it. "" means all is well. */
export async function raiseOnChange(
  store: Store,
  condition: string,
  value: string,
  type: EventType,
  fields: Record<string, string>,
): Promise<void> {
  const name = `condition:${condition}`;
  if (((await readMeta(store.db, name)) ?? "") === value) return;
  await store.write(async (db) => {
    if ((await changeMeta(db, name, value)) && value) await addEvents(db, [siteEvent(type, Date.now(), fields)]);
  });
}

async function markOverdue({ store, site }: Services): Promise<void> {
  const { stallMs, sshPort } = site().policy;
  await store.write(async (db) => {
    const now = Date.now();
    // Of a machine that sends no webhook, only a probe could bring news.
    for (const machine of await listOverdue(db, sshPort !== undefined, now - stallMs))
      await markStalled(db, machine, now);
  });
}

async function prune({ store, site }: Services): Promise<void> {
  const { limits } = site().policy;
  await store.write(async (db) => {
    await pruneLogs(db, limits.history);
    await prunePending(db, limits.pending);
  });
}

async function watchPools({ store, site }: Services): Promise<void> {
  for (const { name, size, free } of await poolUsage(store.db, site())) {
    const level = free === 0 ? "full" : free <= size * LOW_SHARE ? "low" : "";
    await raiseOnChange(store, `pool ${name}`, level, "pool-low", {
      pool: name,
      free: String(free),
      size: String(size),
    });
  }
}

async function watchCertificate({ store, certificate }: Services): Promise<void> {
  if (!certificate) return;
  const { fingerprint, expiresAt } = certificate;
  const days = Math.floor((expiresAt - Date.now()) / DAY_MS);
  const fields = { fingerprint, days: String(days), expires: new Date(expiresAt).toISOString() };
  await raiseOnChange(
    store,
    "certificate",
    days <= CERTIFICATE_NOTICE_DAYS ? fingerprint : "",
    "certificate-expiring",
    fields,
  );
}

async function probeHosts({ store, site, log }: Services, stopping: AbortSignal): Promise<void> {
  const port = site().policy.sshPort;
  if (port === undefined) return;
  const probe = async (machine: Machine): Promise<void> => {
    if (await speaksSsh(machine.reported_address ?? machine.address ?? "", port))
      await store.write((db) => markHostUp(db, machine, Date.now()));
  };
  await forEachLimited(await listUnseenHosts(store.db, Date.now() - DAY_MS), PROBES_AT_ONCE, stopping, (machine) =>
    probe(machine).catch((thrown) => log.error({ machine: machine.id, cause: messageOf(thrown) }, "probe failed")),
  );
}

const JOBS: Record<string, [intervalMs: number, run: (services: Services, stopping: AbortSignal) => Promise<void>]> = {
  overdue: [ROUND_MS, markOverdue],
  prune: [ROUND_MS, prune],
  pools: [ROUND_MS, watchPools],
  certificate: [30 * ROUND_MS, watchCertificate],
  probe: [2 * ROUND_MS, probeHosts],
};

export function startBackground(services: Services): Stop {
  const stops = Object.entries(JOBS).map(([job, [intervalMs, run]]) =>
    repeat(
      intervalMs,
      async (stopping) => {
        if (await claimTurn(services.store, job, 0.9 * intervalMs, Date.now())) await run(services, stopping);
      },
      (thrown) => services.log.error({ job, cause: messageOf(thrown) }, "background job failed"),
    ),
  );
  return async () => void (await Promise.all(stops.map((stop) => stop())));
}
