import type { Diagnostic } from "../../schemas/diagnostic.js";
import type { Installer } from "../installer.js";
import type { KernelArguments } from "../kernel-arguments.js";
import type { Log } from "../log.js";
import type { Deadline } from "../retry.js";

export interface FetchContext {
  installer: Installer | undefined;
  kernel: KernelArguments;
  deadline: Deadline;
  log: Log;
}

/** An answer as its source gave it, not yet checked. */
export interface FetchedAnswer {
  bytes: Uint8Array;
  /** The path or URL, for messages. */
  origin: string;
  /** Tells the source that the answer failed its check. Never rejects. */
  reportFailure?: ((diagnostics: readonly Diagnostic[]) => Promise<void>) | undefined;
}
