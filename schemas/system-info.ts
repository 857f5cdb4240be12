import type { SystemInfo } from "./definitions/system-info.js";
import type { Diagnostic } from "./diagnostic.js";
import { schema, validate } from "./generated/system-info.js";
import { checkShape } from "./shape.js";

export type { SystemInfo };

/** The `$schema` that installers send from 8.3. */
export const REQUEST_SCHEMA = { version: "1.0" } as const;

/** Checks the shape of a request body. Unknown fields are allowed, and kept. */
export function checkSystemInfo(value: unknown): { systemInfo?: SystemInfo; diagnostics: Diagnostic[] } {
  const diagnostics = checkShape(validate, schema, value);
  return diagnostics.length > 0 ? { diagnostics } : { systemInfo: value as SystemInfo, diagnostics };
}
