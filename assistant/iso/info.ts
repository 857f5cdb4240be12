import { failure } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { withFileSource } from "./byte-source.js";
import { openVolume, type Volume } from "./volume.js";

/** What an installer ISO says of itself. */
export interface IsoInfo {
  /** `pve`, `pbs`, `pmg` or `pdm`. */
  product: string;
  /** Such as `Proxmox VE`. */
  productName: string;
  /** The product's own number, such as `9.2`. */
  version: string;
  /** Counts the ISOs of one version. */
  isoRelease: string;
  /** False for an ISO that is too old to install unattended. */
  automatable: boolean;
}

/** Lines of `KEY='value'`, as a shell would read them. */
export function parseDiskInfo(text: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const line of text.split("\n")) {
    const [, key, value] = /^(\w+)=(.*)$/.exec(line.trim()) ?? [];
    if (key && value !== undefined) values.set(key, /^(['"])(.*)\1$/.exec(value)?.[2] ?? value);
  }
  return values;
}

export function isoInfo(volume: Volume): IsoInfo {
  const bytes = volume.read("/.disk/info") ?? volume.read("/.cd-info");
  const values = parseDiskInfo(bytes ? decodeText(bytes).text : "");
  const product = values.get("PRODUCT");
  const version = values.get("RELEASE");
  if (!product || !version) {
    throw failure(
      "not-an-installer",
      "this is not a Proxmox installer ISO: /.disk/info names no product and release",
      "name an installer ISO of Proxmox VE, Backup Server, Mail Gateway or Datacenter Manager",
    );
  }
  return {
    product,
    productName: values.get("PRODUCTLONG") ?? product,
    version,
    isoRelease: values.get("ISORELEASE") ?? "1",
    automatable: volume.find("/auto-installer-capable") !== undefined,
  };
}

export function readIsoInfo(path: string): IsoInfo {
  return withFileSource(path, (source) => isoInfo(openVolume(source)));
}
