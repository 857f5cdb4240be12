import { withFileSource } from "../../assistant/iso/byte-source.js";
import { readIsoInfo } from "../../assistant/iso/info.js";
import { openVolume } from "../../assistant/iso/volume.js";
import { failure } from "../../schemas/diagnostic.js";
import { MODE_FILE_NAME } from "../../schemas/mode-file.js";

/** Refuses an ISO that would sit at its menu until the time runs out. */
export function requirePreparedIso(path: string): void {
  readIsoInfo(path);
  const lacks = (file: string): boolean => withFileSource(path, (source) => !openVolume(source).find(file));
  if (lacks(`/${MODE_FILE_NAME}`)) {
    throw failure("not-prepared", "this ISO waits for a person", "prepare it with `answerback prepare-iso`", path);
  }
  if (lacks("/boot/linux26")) {
    throw failure("not-bootable", "this ISO has no kernel", "prepare it again without --pxe", path);
  }
}
