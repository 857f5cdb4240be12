import { type DhcpMessage, textOption } from "../../../fetch-answer/dhcp/codec.js";
import { type BootServer, bootUrl, FIRST_SCRIPT, LOADERS } from "../announcement.js";
import { OPTION } from "./messages.js";

export interface BootFile {
  client: "ipxe" | "bios" | "uefi" | "uefi-http";
  /** A name for TFTP, or a URL. */
  file: string;
}

/** By the architecture numbers of option 93. Proxmox runs on x86-64 alone, so other machines get no file. */
const FIRMWARE = new Map<number, BootFile["client"]>([
  [0, "bios"],
  [7, "uefi"],
  [9, "uefi"],
  [16, "uefi-http"],
]);
const IPXE_FEATURE = { http: 0x13, linuxImage: 0x18, efi: 0x24 };

function architecture(request: DhcpMessage, vendorClass: string): number {
  const option = request.options.get(OPTION.architecture);
  return option && option.length >= 2 ? option.readUInt16BE(0) : Number(/:Arch:(\d{5})/.exec(vendorClass)?.[1] ?? 0);
}

/** Some NICs have an iPXE in ROM that can load no Linux over HTTP. They are sent ours, like any other ROM. */
function isCapableIpxe(request: DhcpMessage): boolean {
  if (textOption(request, OPTION.userClass) !== "iPXE") return false;
  const list = request.options.get(OPTION.ipxeFeatures);
  if (!list) return true;
  const features = new Set<number | undefined>();
  for (let offset = 0; offset < list.length; offset += 2 + (list[offset + 1] ?? 0)) features.add(list[offset]);
  return features.has(IPXE_FEATURE.http) && (features.has(IPXE_FEATURE.linuxImage) || features.has(IPXE_FEATURE.efi));
}

/** What this client should load next, or nothing if it is no firmware that wants to boot. */
export function chooseBootFile(request: DhcpMessage, boot: BootServer | undefined): BootFile | undefined {
  const vendorClass = textOption(request, OPTION.vendorClass) ?? "";
  const client = FIRMWARE.get(architecture(request, vendorClass));
  if (!boot || !client || !/^(PXE|HTTP)Client/.test(vendorClass)) return undefined;
  if (isCapableIpxe(request)) return { client: "ipxe", file: bootUrl(boot, FIRST_SCRIPT) };
  if (client === "uefi-http") return { client, file: bootUrl(boot, LOADERS.uefi) };
  return { client, file: client === "bios" ? LOADERS.bios : LOADERS.uefi };
}
