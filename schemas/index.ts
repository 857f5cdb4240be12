// The library `answerback/schemas`. All that is exported here is kept forever.
export type { Answer } from "./answer.js";
export { type Diagnostic, formatDiagnostic } from "./diagnostic.js";
export type { Hardware, HardwareResult } from "./hardware.js";
export { hardwareFromJson } from "./hardware-sources.js";
export { answerJsonSchema } from "./json-schema.js";
export { type Plan, type PlanOptions, planInstall } from "./plan.js";
export { redactAnswer } from "./redact.js";
export { type Product, RELEASES, type Release, type ReleaseChoice, releaseOf } from "./releases.js";
export type { SystemInfo } from "./system-info.js";
export { type AnswerResult, type CheckOptions, checkAnswer, type ValidateOptions, validateAnswer } from "./validate.js";
export { writeAnswer } from "./write.js";
