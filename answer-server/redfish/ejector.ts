// Ejects the media of finished installations. The work is kept in the database, so it outlasts a restart.
import { messageOf } from "../../schemas/diagnostic.js";
import { repeat, type Stop } from "../repeat.js";
import type { Services } from "../services.js";
import { deleteMount, listSpentMounts, type Mount, saveMount } from "../storage/mounts.js";
import type { Db } from "../storage/store.js";
import { ejectImage } from "./boot.js";
import { type BmcAddress, withPassword } from "./locate.js";

const LOOK_INTERVAL_MS = 2000;
/** After its webhook, the installer still runs from the medium until it has restarted the machine. */
const DEFAULT_EJECT_SECONDS = 60;
const AT_ONCE = 16;
const MOST_ATTEMPTS = 6;
/** Doubles with each attempt. */
const FIRST_RETRY_MS = 120_000;

async function eject({ store, site, log }: Services, mount: Mount): Promise<void> {
  const bmc: BmcAddress = JSON.parse(mount.bmc);
  const entry = { machine: mount.machine, bmc: bmc.url };
  try {
    const isEjected = await ejectImage(withPassword(site(), bmc), mount.file_name);
    log.info(entry, isEjected ? "ejected the installation medium" : "the installation medium is gone already");
  } catch (thrown) {
    const isLast = mount.attempts >= MOST_ATTEMPTS;
    log.error(
      { ...entry, cause: messageOf(thrown) },
      `could not eject the medium; ${isLast ? "giving up" : "will try again"}`,
    );
    if (!isLast) return;
  }
  await deleteMount(store.db, mount);
}

/** Each attempt is booked before it is made, so that one of several servers makes it. */
export async function ejectSpentMedia(services: Services, now: number): Promise<void> {
  const { store, site } = services;
  const delay = 1000 * (site().settings.redfish?.["eject-seconds"] ?? DEFAULT_EJECT_SECONDS);
  const list = (db: Db): Promise<Mount[]> => listSpentMounts(db, now, now - delay, AT_ONCE);
  if ((await list(store.db)).length === 0) return;
  const booked = await store.write(async (db) => {
    const mounts = (await list(db)).map((mount) => ({
      ...mount,
      attempts: mount.attempts + 1,
      next_attempt_at: now + FIRST_RETRY_MS * 2 ** mount.attempts,
    }));
    for (const mount of mounts) await saveMount(db, mount);
    return mounts;
  });
  await Promise.all(booked.map((mount) => eject(services, mount)));
}

export function startEjecting(services: Services): Stop {
  const report = (thrown: unknown): void =>
    services.log.error({ cause: messageOf(thrown) }, "could not look for media to eject");
  // A BMC that does not reply must not hold up the server's shutdown. The attempt is then made again later.
  const work = (stopping: AbortSignal): Promise<void> =>
    new Promise((resolve, reject) => {
      const giveUp = (): void => resolve();
      stopping.addEventListener("abort", giveUp);
      ejectSpentMedia(services, Date.now())
        .then(resolve, reject)
        .finally(() => stopping.removeEventListener("abort", giveUp));
    });
  return repeat(LOOK_INTERVAL_MS, work, report);
}
