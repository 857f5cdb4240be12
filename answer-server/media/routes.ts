import type { FastifyInstance } from "fastify";
import { SECTOR } from "../../assistant/iso/directory.js";
import { DESCRIPTORS } from "../../assistant/iso/volume.js";
import { createGate } from "../http/access.js";
import { openInstallation } from "../lifecycle/outcomes.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { readMachine } from "../storage/machines.js";
import { type Db, StorageError } from "../storage/store.js";
import { checkLink, type LinkTarget, readLink } from "./links.js";
import { mediaOf } from "./media.js";
import { createMemo } from "./memo.js";
import { select, sendImage } from "./send.js";

const KEPT_LINKS = 2000;
/** Every boot reads the partition table or the first two volume descriptors. A running installer reads neither. */
const BOOT_AREA = DESCRIPTORS + 2 * SECTOR;
/** After its webhook, an installer still runs from the ISO until the machine restarts. */
const SHUTDOWN_MS = 10 * 60_000;

/** An ISO that stays mounted would erase the machine again at its next start, with no request that could be refused. */
async function checkInstallation(db: Db, { installation }: LinkTarget, mayBoot: boolean): Promise<void> {
  if (!installation) return;
  const { machineId, mustBeArmed } = installation;
  const open = await openInstallation(db, installation);
  if (open && !(mustBeArmed && open.state === "installed" && !open.armed)) return;
  const machine = await readMachine(db, machineId);
  if (!machine) throw new Refusal("not-found", "this link's machine has been forgotten");
  if (!mayBoot && Date.now() - machine.changed_at < SHUTDOWN_MS) return;
  throw new Refusal(
    "installed",
    `this link's installation is over or was called off: run \`answerback machines arm ${machineId}\`, and make a new link`,
  );
}

export function mediaRoutes(app: FastifyInstance, services: Services): void {
  const { db } = services.store;
  const { library, images } = mediaOf(services);
  const gate = createGate(services);
  const targets = createMemo<LinkTarget>(KEPT_LINKS);

  app.route<{ Params: { link: string } }>({
    method: ["GET", "HEAD"],
    url: "/media/:link/:name",
    async handler(request, reply) {
      gate.checkSource(request);
      const { link } = request.params;
      const secret = checkLink(services, link, Date.now());
      const target = await targets(link, () => readLink(db, secret));
      request.machineId = target.installation?.machineId;

      const iso = library.find(target.iso.name, target.iso.id);
      if (!iso) throw new Refusal("not-found", "this link's ISO has been removed from isos/ or replaced");
      const image = await images.build(iso, target.contents);
      const selection = select(request.headers, image);
      const mayBoot = request.method === "GET" && "start" in selection && selection.start < BOOT_AREA;
      await checkInstallation(db, target, mayBoot).catch((thrown) => {
        // A failed read would end an installation halfway.
        if (mayBoot || !(thrown instanceof StorageError)) throw thrown;
      });
      return sendImage(request, reply, image);
    },
  });
}
