import type { DeviceInfo } from "./definitions/device-info.js";
import type { InstallerView } from "./definitions/installer-view.js";
import type { WebhookHardware } from "./definitions/webhook-hardware.js";
import { error } from "./diagnostic.js";
import * as deviceInfoShape from "./generated/device-info.js";
import * as installerShape from "./generated/installer-view.js";
import * as webhookShape from "./generated/webhook-hardware.js";
import {
  checkHardware,
  type Disk,
  diskName,
  type Hardware,
  type HardwareResult,
  inferDiskKind,
  type Nic,
} from "./hardware.js";
import { parseMac } from "./mac.js";
import { PRODUCTS, type Product } from "./releases.js";
import { checkShape, type ShapeValidator } from "./shape.js";
import { compareText, defined, isTable, own } from "./values.js";

export type { DeviceInfo };
export const INSTALLER_FILES = ["iso-info.json", "run-env-info.json", "run-env-udev.json"] as const;
export const SECTOR_BYTES = 512;

function convert<Source>(
  shape: { validate: ShapeValidator; schema: unknown },
  value: unknown,
  build: (source: Source) => Hardware,
): HardwareResult {
  const diagnostics = checkShape(shape.validate, shape.schema, value);
  return diagnostics.length > 0 ? { diagnostics } : checkHardware(defined(build(value as Source)));
}

/** Numbers disks as the installer would: in the order of their names in `/sys/block`. */
export function numberDisks(disks: readonly Omit<Disk, "number">[]): Disk[] {
  return disks
    .toSorted((a, b) => compareText(a.path, b.path))
    .map((disk, number) => ({ number, ...inferDiskKind(disk.path, disk.properties), ...defined(disk) }));
}

function fromInstaller({
  "iso-info.json": iso,
  "run-env-info.json": run,
  "run-env-udev.json": udev,
}: InstallerView): Hardware {
  const { fullname, product, enable_btrfs } = iso["product-cfg"];
  const { hostname, interfaces, dns, routes } = run.network;
  const [route4, route6] = [routes?.gateway4, routes?.gateway6].map((route) =>
    route ? { nic: route.dev, gateway: route.gateway } : undefined,
  );
  const disks = run.disks.map(([number, path, sectors, model, sectorSize]): Disk => {
    const properties = udev.disks[number] ?? {};
    return defined({
      number,
      path,
      size: sectors * SECTOR_BYTES,
      model: model || undefined,
      logicalSectorSize: sectorSize ?? undefined,
      ...inferDiskKind(path, properties),
      properties,
    });
  });
  const nics = Object.entries(interfaces).map(
    ([name, { index, mac, state, pinned_id, addresses }]): Nic =>
      defined({
        name,
        mac: mac ?? undefined,
        index,
        state: state ?? undefined,
        pinnedId: pinned_id ?? undefined,
        addresses: addresses?.map(({ address, prefix }) => `${address}/${prefix}`),
        properties: own(udev.nics, name) ?? {},
      }),
  );
  return {
    answerbackHardware: 1,
    source: "installer",
    // Older installers write this flag as a number.
    product: { fullname, product, enable_btrfs: Boolean(enable_btrfs) },
    iso: { release: iso["iso-info"].release, isorelease: iso["iso-info"].isorelease },
    boot: run.boot_type,
    memoryMiB: run.total_memory ?? undefined,
    defaultArcMaxMiB: run.default_zfs_arc_max ?? undefined,
    disks,
    nics,
    network: defined({
      hostname: hostname || undefined,
      domain: dns?.domain || undefined,
      dns: dns?.dns ?? [],
      route4,
      route6,
    }),
  };
}

function fromDeviceInfo({ disks, nics }: DeviceInfo): Hardware {
  return {
    answerbackHardware: 1,
    source: "device-info",
    disks: numberDisks(
      Object.entries(disks ?? {}).map(([name, properties]) => ({
        path: properties.DEVNAME ?? `/dev/${name}`,
        properties,
      })),
    ),
    nics: Object.entries(nics ?? {}).map(([name, properties]) =>
      defined({ name, mac: parseMac(properties.ID_NET_NAME_MAC?.slice(3) ?? ""), properties }),
    ),
  };
}

function fromWebhook(body: WebhookHardware): Hardware {
  const boot = body["boot-info"]?.mode;
  return {
    answerbackHardware: 1,
    source: "webhook",
    product: own<Product>(PRODUCTS, body.product?.short ?? ""),
    iso: body.iso,
    dmi: body.dmi,
    boot: boot === "bios" || boot === "efi" ? boot : undefined,
    disks: numberDisks(
      body.disks.map(({ size, "udev-properties": properties }, index) => ({
        path: properties.DEVNAME ?? `(disk ${index})`,
        size,
        properties,
      })),
    ),
    // `name` may be a pinned one, which the next installer will not see.
    nics: body["network-interfaces"].map(({ name, mac, "udev-properties": properties }) => ({
      name: properties.INTERFACE ?? properties.ID_NET_NAME ?? name ?? mac,
      mac,
      properties,
    })),
  };
}

/** Hardware from the parsed `INSTALLER_FILES`, each under its name. A diagnostic's path starts with that name. */
export function hardwareFromInstaller(files: Record<string, unknown>): HardwareResult {
  return convert(installerShape, files, fromInstaller);
}

/** Hardware from parsed JSON: the output of `hardware-info` or `device-info`, or the body of a webhook. */
export function hardwareFromJson(value: unknown): HardwareResult {
  const has = (key: string): boolean => isTable(value) && key in value;
  if (has("answerbackHardware")) return checkHardware(value);
  if (has("network-interfaces")) return convert(webhookShape, value, fromWebhook);
  if (has("disks") && has("nics")) return convert(deviceInfoShape, value, fromDeviceInfo);
  const message = has("network_interfaces")
    ? "this is an installer's request, which lists no disks"
    : has("boot_type") || has("iso-info")
      ? "this is only one of the installer's three files"
      : "this is not a description of hardware";
  const hint =
    "give a copy of the folder /run/proxmox-installer, the output of `hardware-info` or `device-info`, or a webhook body";
  return { diagnostics: [error("unknown-hardware-format", [], message, hint)] };
}

export function toDeviceInfo({ disks, nics }: Pick<Hardware, "disks" | "nics">): DeviceInfo {
  const byName = (entries: [string, Disk["properties"]][]): DeviceInfo["disks"] =>
    Object.fromEntries(entries.sort(([a], [b]) => compareText(a, b)));
  return {
    disks: byName(disks.map((disk) => [diskName(disk), disk.properties])),
    nics: byName(nics.map(({ name, properties }) => [name, properties])),
  };
}
