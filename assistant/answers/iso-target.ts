import type { Answer } from "../../schemas/answer.js";
import { type Diagnostic, warning } from "../../schemas/diagnostic.js";
import { withFileSource } from "../iso/byte-source.js";
import { openInstaller, PATHS } from "../iso/installer.js";
import { openVolume } from "../iso/volume.js";
import type { Target } from "./inputs.js";

/** What `--iso` names, with a check of what an answer needs from that ISO. */
export function readIsoTarget(path: string): Target & { check(answer: Answer): Diagnostic[] } {
  const { release, product, warnings } = openInstaller(path);
  const check = (answer: Answer): Diagnostic[] => {
    if (answer["first-boot"]?.source !== "from-iso") return [];
    if (withFileSource(path, (source) => openVolume(source).find(PATHS.firstBoot))) return [];
    // Not an error: this may be the stock ISO, still to be prepared.
    return [
      warning(
        "missing-first-boot-script",
        ["first-boot", "source"],
        "this ISO holds no first-boot script, so the installation would stop",
        "add one with `answerback prepare-iso --on-first-boot SCRIPT`",
      ),
    ];
  };
  return { release, product, diagnostics: [...warnings], check };
}
