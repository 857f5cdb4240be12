// What QEMU's devices can show to a guest.
import { FIRST_SLOT, LAST_SLOT, slotOf } from "../qemu/arguments.js";
import type { VirtualDisk } from "../qemu/machine.js";

export const MAX_SERIAL = 20;
/** NVMe and virtio disks have no model that can be set. */
export const MAX_MODEL: Record<VirtualDisk["bus"], number> = { scsi: 16, usb: 16, sata: 40, nvme: 0, virtio: 0 };
export const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function isPossibleNicName(name: string): boolean {
  const slot = slotOf({ name }) ?? FIRST_SLOT;
  return /^en[os][1-9]\d{0,3}$/.test(name) && slot >= FIRST_SLOT && slot <= LAST_SLOT;
}
