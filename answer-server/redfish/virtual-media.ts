import { failure } from "../../schemas/diagnostic.js";
import { at, linkAt, listAt, textAt } from "./resource.js";
import { BmcRefusal, type Resource, type Session } from "./session.js";

function isOptical({ body }: Resource): boolean {
  return listAt(body, "MediaTypes").some((type) => type === "CD" || type === "DVD");
}

export function isOccupied({ body }: Resource): boolean {
  return at(body, "Inserted") === true || textAt(body, "Image") !== undefined;
}

/** The system's first virtual CD drive, which is the one that it boots. Older BMCs list drives under the manager. */
export async function findDrive(session: Session, system: Resource): Promise<Resource> {
  const own = (await session.members(linkAt(system.body, "VirtualMedia"))).find(isOptical);
  if (own) return own;
  for (const manager of listAt(system.body, "Links", "ManagedBy").flatMap((link) => linkAt(link) ?? [])) {
    const drive = (await session.members(linkAt((await session.get(manager)).body, "VirtualMedia"))).find(isOptical);
    if (drive) return drive;
  }
  throw failure(
    "no-virtual-cd",
    "the BMC has no virtual CD drive",
    "switch virtual media on in the BMC; some need a licence for it",
  );
}

/** The actions came with version 1.2 of the schema. Before it, the properties are written. */
export async function eject(session: Session, drive: Resource): Promise<void> {
  const target = textAt(drive.body, "Actions", "#VirtualMedia.EjectMedia", "target");
  if (target) await session.post(target, {}, "eject the medium");
  else await session.patch(drive.path, { Image: null, Inserted: false }, "eject the medium");
}

export async function insert(session: Session, drive: Resource, image: string): Promise<void> {
  const what = "mount the ISO";
  const target = textAt(drive.body, "Actions", "#VirtualMedia.InsertMedia", "target");
  if (!target) await session.patch(drive.path, { Image: image, Inserted: true }, what);
  else {
    // Only `Image` is required. Some BMCs refuse the optional parameters, and others say that they need them.
    await session.post(target, { Image: image }, what).catch((thrown) => {
      if (!(thrown instanceof BmcRefusal) || !/TransferProtocolType|Inserted|WriteProtected/.test(thrown.detail))
        throw thrown;
      const protocol = image.startsWith("https:") ? "HTTPS" : "HTTP";
      return session.post(
        target,
        { Image: image, Inserted: true, WriteProtected: true, TransferProtocolType: protocol },
        what,
      );
    });
  }
  if (at((await session.get(drive.path)).body, "Inserted") !== false) return;
  throw failure(
    "not-mounted",
    "the BMC accepted the ISO's link, but its drive is empty",
    `check that the BMC can reach ${new URL(image).origin}`,
  );
}
