import type { Diagnostic } from "../../../schemas/diagnostic.js";

/** What `doctor` has seen so far. Nothing in it holds a token. */
export interface Report {
  findings: { step: "dhcp" | "dns" | "certificate" | "server"; message: string }[];
  diagnostics: Diagnostic[];
}
