import { isDeepStrictEqual } from "node:util";
import { readLimited } from "../../fetch-answer/files.js";
import type { Answer } from "../../schemas/answer.js";
import { type Diagnostic, inFile } from "../../schemas/diagnostic.js";
import type { Product, Release } from "../../schemas/releases.js";
import { parseToml } from "../../schemas/toml.js";
import { validateAnswer } from "../../schemas/validate.js";
import { writeAnswer } from "../../schemas/write.js";

export interface EmbeddedAnswer {
  /** Absent if the diagnostics hold an error. */
  embedded?: { answer: Answer; text: string };
  diagnostics: Diagnostic[];
}

/** An answer file, checked for a release and in its spelling. One that needs no change keeps its comments. */
export function answerForMedium(file: string, release: Release, product?: Product): EmbeddedAnswer {
  const bytes = readLimited(file);
  const { answer, diagnostics: found } = validateAnswer(bytes, release, { product, respell: true });
  const diagnostics = inFile(file === "-" ? "<stdin>" : file, found);
  if (!answer) return { diagnostics };
  const original = parseToml(bytes);
  const written = writeAnswer(answer, release);
  const suits =
    isDeepStrictEqual(original.value, parseToml(written).value) &&
    validateAnswer(original.text, release, { product }).answer !== undefined;
  return { embedded: { answer, text: suits ? original.text : written }, diagnostics };
}
