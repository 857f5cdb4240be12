import { failure } from "../../schemas/diagnostic.js";
import { type FetchMode, writeModeFile } from "../../schemas/mode-file.js";
import { agentLayer, hasAgent } from "./agent-layer.js";
import { withFileSource } from "./byte-source.js";
import { addKernelArguments, GRUB_CONFIG } from "./grub.js";
import { type Installer, PATHS } from "./installer.js";
import { buildOverlay } from "./overlay.js";
import type { Overlay } from "./pieces.js";
import type { AddedFile } from "./session.js";
import { openVolume } from "./volume.js";

/** How to prepare an ISO. Its parts have been checked for the ISO's release. */
export interface Recipe {
  fetch: FetchMode;
  answer?: string | undefined;
  firstBoot?: Uint8Array | undefined;
  /** Added to the automated entry of the boot menu. */
  kernelArguments?: readonly string[];
  /** The agent's executable, and the folder that caches the repacked layer. */
  agent?: { path: string; cache: string } | undefined;
  /** Leaves out `/boot`, as kernel and initrd come by network. */
  networkBoot?: boolean;
}

function filesToAdd({ source, release, isPrepared }: Installer, recipe: Recipe): AddedFile[] {
  const { fetch, answer, firstBoot, kernelArguments = [], networkBoot } = recipe;
  const files: AddedFile[] = [{ path: PATHS.mode, content: Buffer.from(writeModeFile(fetch, release)) }];
  if (answer !== undefined) files.push({ path: PATHS.answer, content: Buffer.from(answer) });
  if (firstBoot) files.push({ path: PATHS.firstBoot, content: firstBoot, isProgram: true });
  withFileSource(source.path, (bytes) => {
    const volume = openVolume(bytes);
    if (isPrepared && hasAgent(volume)) {
      throw failure("iso-has-agent", "this ISO was already prepared with the agent", "prepare the stock ISO instead");
    }
    if (kernelArguments.length === 0 || networkBoot) return;
    const config = addKernelArguments(volume.read(GRUB_CONFIG)?.toString("latin1") ?? "", kernelArguments);
    files.push({ path: GRUB_CONFIG, content: Buffer.from(config, "latin1") });
  });
  return files;
}

/** The same ISO and recipe give the same bytes. `tmp` is where xorriso works. */
export async function prepareOverlay(installer: Installer, recipe: Recipe, tmp?: string): Promise<Overlay> {
  const { source } = installer;
  const { agent, networkBoot } = recipe;
  const changes = {
    add: filesToAdd(installer, recipe),
    // What an earlier preparation added holds another machine's secrets.
    erase: Object.values(PATHS),
    remove: networkBoot ? ["/boot"] : [],
    grow: agent && (await agentLayer(source.path, agent.path, agent.cache)),
    bootable: !networkBoot,
  };
  return buildOverlay(source, changes, tmp);
}
