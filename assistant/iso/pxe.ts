// The files that boot an installer over the network.
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { Decompress } from "fzstd";
import { failure } from "../../schemas/diagnostic.js";
import { withFileSource } from "./byte-source.js";
import { damaged } from "./directory.js";
import { SERIAL_CONSOLE, START_AUTOMATED } from "./grub.js";
import { type FilePiece, pieceChunks, pieceSource } from "./pieces.js";
import { openVolume } from "./volume.js";

/** Without `initrd=`, a kernel that UEFI started finds no initrd. */
export const PXE_ARGUMENTS = "ramdisk_size=16777216 rw quiet initrd=initrd.img splash=silent";

export interface BootFiles {
  kernel: FilePiece[];
  initrd: FilePiece[];
}

export function bootFiles(iso: string): BootFiles {
  return withFileSource(iso, (source) => {
    const volume = openVolume(source);
    const locate = (path: string): FilePiece[] => {
      const file = volume.find(path);
      if (!file) throw failure("no-boot-files", `the ISO has no ${path}`, "use a stock ISO");
      return file.extents.map((extent) => ({ path: iso, ...extent }));
    };
    return { kernel: locate("/boot/linux26"), initrd: locate("/boot/initrd.img") };
  });
}

/** A little input at a time, as all that it unpacks to is held at once. */
const ZSTD_STEP = 16 * 1024;

async function* unzstd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Uint8Array> {
  const unpacked: Uint8Array[] = [];
  const decoder = new Decompress((chunk) => unpacked.push(chunk));
  const push = (bytes: Uint8Array, isLast: boolean): Uint8Array[] => {
    try {
      decoder.push(bytes, isLast);
    } catch {
      throw damaged("its initrd cannot be unpacked");
    }
    return unpacked.splice(0);
  };
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += ZSTD_STEP) yield* push(chunk.subarray(at, at + ZSTD_STEP), false);
  }
  yield* push(new Uint8Array(), true);
}

/** Boot loaders that know no zstd can load gzip. */
export async function writeGzipInitrd(initrd: readonly FilePiece[], target: string): Promise<void> {
  const magic = pieceSource(initrd).read(0, 4).toString("hex");
  const chunks = pieceChunks(initrd);
  if (magic.startsWith("1f8b")) return pipeline(chunks, createWriteStream(target));
  if (magic !== "28b52ffd")
    throw failure("initrd-unsupported", "the ISO's initrd is neither zstd nor gzip", "use a stock ISO");
  return pipeline(unzstd(chunks), createGzip({ level: 3, chunkSize: 256 * 1024 }), createWriteStream(target));
}

/** A menu that picks the automated entry after ten seconds. Its file names are relative to the script's own URL. */
export function ipxeMenu(title: string, isoName: string, kernelArguments: readonly string[]): string {
  const entries: [id: string, label: string, added: readonly string[]][] = [
    ["auto", "Automated", [START_AUTOMATED, ...kernelArguments]],
    ["gui", "Graphical", []],
    ["tui", "Terminal UI", ["proxmox-tui-mode"]],
    ["serial", "Terminal UI, Serial Console", ["proxmox-tui-mode", SERIAL_CONSOLE]],
    ["debug", "Debug Mode", ["proxmox-debug"]],
  ];
  // The title comes from the ISO, and iPXE gives `$`, `&&`, `||`, `;` and quotes a meaning.
  const name = title.replace(/[^\w .-]/g, "_");
  const url = encodeURIComponent(isoName).replace(/^-|['()!*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return [
    "#!ipxe",
    "",
    // Booted by a chain, the network is up. Started from a medium, it is not.
    // biome-ignore lint/suspicious/noTemplateCurlyInString: iPXE's own variable
    "isset ${ip} || dhcp",
    `menu Welcome to ${name}`,
    ...entries.map(([id, label]) => `item ${id} Install ${name} (${label})`),
    // biome-ignore lint/suspicious/noTemplateCurlyInString: iPXE's own variable
    "choose --default auto --timeout 10000 entry && goto ${entry} || exit",
    ...entries.flatMap(([id, , added]) => [
      "",
      `:${id}`,
      ["kernel vmlinuz", PXE_ARGUMENTS, ...added].join(" "),
      "goto load",
    ]),
    "",
    ":load",
    "initrd initrd.img",
    `initrd ${url} proxmox.iso`,
    "boot",
    "",
  ].join("\n");
}
