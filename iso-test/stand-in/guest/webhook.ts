import { randomBytes } from "node:crypto";
import * as os from "node:os";
import { readFact } from "../../../fetch-answer/probe/system.js";
import type { Answer } from "../../../schemas/answer.js";
import type { Hardware } from "../../../schemas/hardware.js";
import type { Plan } from "../../../schemas/plan/types.js";

/** The report of a finished installation, in the shape of 9.2. What the stand-in lacks is a placeholder. */
export function webhookBody(answer: Answer, hardware: Hardware, plan: Plan): object {
  const cpus = os.cpus();
  return {
    $schema: { version: "1.2" },
    "debian-version": readFact("/etc/debian_version"),
    product: { fullname: hardware.product?.fullname, short: hardware.product?.product, version: "stand-in" },
    iso: hardware.iso,
    "kernel-version": { sysname: os.type(), release: os.release(), version: os.version(), machine: os.machine() },
    "boot-info": { mode: hardware.boot },
    "cpu-info": { cores: cpus.length, cpus: cpus.length, flags: "", hvm: false, model: cpus[0]?.model, sockets: 1 },
    dmi: hardware.dmi,
    filesystem: plan.config?.filesys,
    fqdn: plan.fqdn,
    "machine-id": randomBytes(16).toString("hex"),
    disks: hardware.disks.map(({ path, size, properties }) => ({
      size,
      ...(plan.disks.some((disk) => disk.path === path && disk.erased) && { "is-bootdisk": true }),
      "udev-properties": properties,
    })),
    "network-interfaces": plan.nics.map(({ name, pinnedName, mac, management }) => ({
      name: pinnedName ?? name,
      mac,
      ...(management && { address: plan.network.cidr, "is-management": true }),
      ...(pinnedName && { "is-pinned": true }),
      "udev-properties": hardware.nics.find((nic) => nic.name === name)?.properties,
    })),
    "ssh-public-host-keys": { ecdsa: "unknown", ed25519: "unknown", rsa: "unknown" },
    "reboot-mode": answer.global["reboot-mode"] ?? "reboot",
    token: answer["post-installation-webhook"]?.["auth-token"],
  };
}
