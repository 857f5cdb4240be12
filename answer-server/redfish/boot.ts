// The three things that are asked of a BMC, each in a session of its own.
import { textAt } from "./resource.js";
import { type Bmc, withSession } from "./session.js";
import {
  bootOnceFromCd,
  cancelBootOnce,
  checkCdBoot,
  describeSystem,
  findSystem,
  planRestart,
  restart,
  type SystemFacts,
} from "./system.js";
import { eject, findDrive, insert, isOccupied } from "./virtual-media.js";

export interface Inspection extends SystemFacts {
  /** Whether another medium would be ejected first. */
  isDriveOccupied: boolean;
}

/** Changes nothing, and fails if the BMC lacks anything that `bootFromImage` needs. */
export function inspectBmc(bmc: Bmc): Promise<Inspection> {
  return withSession(bmc, async (session) => {
    const system = await findSystem(session, bmc.system);
    checkCdBoot(system);
    await planRestart(session, system);
    const drive = await findDrive(session, system);
    return { ...(await describeSystem(session, system)), isDriveOccupied: isOccupied(drive) };
  });
}

/** After a failure it undoes what it can, so that some later restart does not run the installer. */
export function bootFromImage(bmc: Bmc, image: string): Promise<void> {
  return withSession(bmc, async (session) => {
    const system = await findSystem(session, bmc.system);
    const drive = await findDrive(session, system);
    if (isOccupied(drive)) await eject(session, drive);
    const undo = [(): Promise<void> => eject(session, drive)];
    try {
      await insert(session, drive, image);
      undo.unshift(() => cancelBootOnce(session, system));
      await bootOnceFromCd(session, system);
      await restart(session, system);
    } catch (thrown) {
      // The first failure is the one to report.
      for (const step of undo) await step().catch(() => {});
      throw thrown;
    }
  });
}

/** Ejects the medium, unless someone has since mounted a file of another name. Says whether it did. */
export function ejectImage(bmc: Bmc, fileName: string): Promise<boolean> {
  return withSession(bmc, async (session) => {
    const drive = await findDrive(session, await findSystem(session, bmc.system));
    // BMCs show the whole link, the name alone, or neither.
    const shown = textAt(drive.body, "Image") ?? textAt(drive.body, "ImageName");
    if (!isOccupied(drive) || (shown && !shown.endsWith(fileName))) return false;
    await eject(session, drive);
    return true;
  });
}
