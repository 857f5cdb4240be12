import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { probeHardware } from "../../../fetch-answer/probe/hardware.js";
import { readFact } from "../../../fetch-answer/probe/system.js";
import { INSTALLER_FOLDER, probeSystemInfo } from "../../../fetch-answer/probe/system-info.js";
import { diskName, type Hardware, type Nic } from "../../../schemas/hardware.js";
import { PRODUCTS } from "../layout.js";

function describeNic({ name, mac, index, state, addresses, properties }: Nic, position: number): object {
  return {
    index,
    mac,
    name,
    state,
    driver: properties.ID_NET_DRIVER,
    pinned_id: String(position),
    addresses: addresses?.map((cidr) => {
      const [address, prefix] = cidr.split("/");
      return { address, family: cidr.includes(":") ? "inet6" : "inet", prefix: Number(prefix) };
    }),
  };
}

function describeNetwork({ nics, network }: Hardware): object {
  const [gateway4, gateway6] = [network?.route4, network?.route6].map(
    (route) => route && { dev: route.nic, gateway: route.gateway, protocol: "dhcp" },
  );
  return {
    interfaces: Object.fromEntries(nics.map((nic, position) => [nic.name, describeNic(nic, position)])),
    hostname: readFact("/run/dhcp-host-name"),
    dns: { dns: network?.dns ?? [], domain: /^domain (\S+)/m.exec(readFact("/etc/resolv.conf") ?? "")?.[1] ?? null },
    routes: { gateway4, gateway6 },
  };
}

/** Writes the three files in which the official installer keeps its view of the machine. */
export async function describeMachine(): Promise<void> {
  const [hardware, { product, iso }] = await Promise.all([probeHardware(), probeSystemInfo()]);
  const { disks, nics, memoryMiB = 0 } = hardware;
  const { isoName, port } = PRODUCTS[product.product as keyof typeof PRODUCTS];
  const files = {
    "iso-info.json": {
      "iso-info": { ...iso, isoname: isoName, product: product.product, productlong: product.fullname },
      locations: { iso: "/cdrom", pkg: "/cdrom/proxmox/packages/", run: INSTALLER_FOLDER },
      product: product.product,
      "product-cfg": { ...product, bridged_network: product.product === "pve", port: String(port) },
    },
    "run-env-info.json": {
      boot_type: hardware.boot,
      country: null,
      disks: disks.map((disk) => {
        const { number, path, size = 0, model = "", logicalSectorSize } = disk;
        return [number, path, size / 512, model, logicalSectorSize, `/sys/block/${diskName(disk)}`];
      }),
      hvm_supported: 0,
      kernel_cmdline: readFileSync("/proc/cmdline", "utf8").trim(),
      total_memory: memoryMiB,
      default_zfs_arc_max: Math.round(memoryMiB / 10),
      network: describeNetwork(hardware),
    },
    "run-env-udev.json": {
      disks: Object.fromEntries(disks.map(({ number, properties }) => [number, properties])),
      nics: Object.fromEntries(nics.map(({ name, properties }) => [name, properties])),
    },
  };
  mkdirSync(INSTALLER_FOLDER, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(INSTALLER_FOLDER, name), JSON.stringify(content));
  }
}
