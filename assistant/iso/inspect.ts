import { type Diagnostic, error, inFile } from "../../schemas/diagnostic.js";
import { type FetchMode, parseModeFile } from "../../schemas/mode-file.js";
import { REDACTED, redactAnswer, redactUrl } from "../../schemas/redact.js";
import { type Release, releaseOf } from "../../schemas/releases.js";
import { parseToml } from "../../schemas/toml.js";
import { defined, type Table } from "../../schemas/values.js";
import { hasAgent } from "./agent-layer.js";
import { withFileSource } from "./byte-source.js";
import { GRUB_CONFIG, hasSerialConsole } from "./grub.js";
import { type IsoInfo, isoInfo } from "./info.js";
import { PATHS } from "./installer.js";
import { openVolume } from "./volume.js";

export interface Inspection extends IsoInfo {
  /** The installer's generation, if it is a known one. */
  release: Release | null;
  prepared: boolean;
  fetch: FetchMode | null;
  agent: boolean;
  serialConsole: boolean;
  firstBoot: { size: number } | null;
  answer: Table | null;
  /** The embedded file as it stands. Only when secrets are shown, as its comments cannot be redacted. */
  answerText?: string;
  diagnostics: Diagnostic[];
}

function redactFetchMode(fetch: FetchMode): FetchMode {
  if (fetch.mode !== "http") return fetch;
  return defined({ ...fetch, url: fetch.url && redactUrl(fetch.url), token: fetch.token && REDACTED });
}

export function inspectIso(path: string, showSensitive: boolean): Inspection {
  return withFileSource(path, (source) => {
    const volume = openVolume(source);
    const info = isoInfo(volume);
    const choice = info.automatable ? releaseOf(info.product, info.version) : { diagnostics: [] };
    const modeBytes = volume.read(PATHS.mode);
    const answerBytes = volume.read(PATHS.answer);
    const script = volume.read(PATHS.firstBoot);
    const mode = modeBytes && parseModeFile(modeBytes);
    const answer = answerBytes && parseToml(answerBytes);
    const fetch = mode?.settings;
    const noAnswer = error("answer-missing", [], "the ISO is to use its own answer, but has none", "prepare it again");
    return {
      ...info,
      release: choice.release ?? null,
      prepared: modeBytes !== undefined,
      fetch: fetch ? (showSensitive ? fetch : redactFetchMode(fetch)) : null,
      agent: modeBytes !== undefined && hasAgent(volume),
      serialConsole: hasSerialConsole(volume.read(GRUB_CONFIG)?.toString("latin1") ?? ""),
      firstBoot: script ? { size: script.length } : null,
      answer: answer?.value ? (showSensitive ? answer.value : redactAnswer(answer.value)) : null,
      ...(showSensitive && answer ? { answerText: answer.text } : {}),
      diagnostics: [
        ...inFile(path, [...choice.diagnostics, ...(fetch?.mode === "iso" && !answer ? [noAnswer] : [])]),
        ...inFile(`${path}:${PATHS.mode}`, mode?.diagnostics ?? []),
        ...inFile(`${path}:${PATHS.answer}`, answer?.diagnostics ?? []),
      ],
    };
  });
}
