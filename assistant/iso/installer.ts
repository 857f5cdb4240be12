import { statSync } from "node:fs";
import { type Diagnostic, Failure, failure, inFile } from "../../schemas/diagnostic.js";
import { MODE_FILE_NAME } from "../../schemas/mode-file.js";
import { type Product, type Release, releaseOf } from "../../schemas/releases.js";
import { withFileSource } from "./byte-source.js";
import { type IsoInfo, isoInfo } from "./info.js";
import type { FilePiece } from "./pieces.js";
import { openVolume } from "./volume.js";

/** What preparation adds to an ISO. */
export const PATHS = { mode: `/${MODE_FILE_NAME}`, answer: "/answer.toml", firstBoot: "/proxmox-first-boot" } as const;

/** An ISO that can install unattended. */
export interface Installer {
  source: FilePiece;
  info: IsoInfo;
  release: Release;
  product: Product;
  isPrepared: boolean;
  warnings: Diagnostic[];
}

export function describeIso({ productName, version, isoRelease }: IsoInfo): string {
  return `${productName} ${version}-${isoRelease}`;
}

export function openInstaller(path: string): Installer {
  return withFileSource(path, (bytes) => {
    const volume = openVolume(bytes);
    const info = isoInfo(volume);
    if (!statSync(path).isFile()) throw failure("not-a-file", "this is a device, not a file", "name the ISO file");
    if (!info.automatable) {
      const hint = "use a newer ISO, from Proxmox VE 8.2, Backup Server 3.2 or Mail Gateway 8.2 on";
      throw failure("iso-too-old", `${describeIso(info)} cannot install unattended`, hint);
    }
    const { release, product, diagnostics } = releaseOf(info.product, info.version);
    if (!release || !product) throw new Failure(diagnostics);
    const isPrepared = volume.find(PATHS.mode) !== undefined;
    const source = { path, offset: 0, size: bytes.size };
    return { source, info, release, product, isPrepared, warnings: inFile(path, diagnostics) };
  });
}
